"""Fails if a Rust dependency can be used only under a licence that asks more than Scrip's own."""

import json
import subprocess
import sys

from license_expression import ExpressionError, Licensing  # type: ignore[import-untyped]

PERMISSIVE = {"Apache-2.0", "BSD-2-Clause", "BSD-3-Clause", "ISC", "MIT", "Unicode-3.0", "Zlib"}


def is_permissive(expression: str | None) -> bool:
    """Whether the licences in PERMISSIVE are enough to satisfy an SPDX expression."""
    licensing = Licensing()
    try:
        # Older crates write a slash for OR.
        parsed = licensing.parse((expression or "").replace("/", " OR "))
    except ExpressionError:
        return False
    if parsed is None:
        return False
    verdicts = {symbol: licensing.TRUE if str(symbol) in PERMISSIVE else licensing.FALSE for symbol in parsed.symbols}
    return bool(parsed.subs(verdicts, simplify=True) == licensing.TRUE)


def main() -> int:
    command = ["cargo", "metadata", "--locked", "--format-version", "1"]
    packages = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)["packages"]
    refused = [package for package in packages if not is_permissive(package["license"])]
    for package in refused:
        print(f"{package['name']} {package['version']} is under {package['license'] or 'no stated licence'}")
    print(f"{len(packages) - len(refused)} of {len(packages)} crates are under a permissive licence.")
    return 1 if refused else 0


if __name__ == "__main__":
    sys.exit(main())
