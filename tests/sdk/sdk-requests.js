// Prints, for each method of Flexprice's TypeScript SDK, a request that has every field that it can send.
import console from "node:console";
import { readdirSync, readFileSync } from "node:fs";
import { URL } from "node:url";

import * as models from "@flexprice/sdk/sdk/models";

const TIME = "2031-01-01T00:00:00Z";
const folder = new URL("funcs/", import.meta.resolve("@flexprice/sdk"));

/** A value that this zod schema takes. A model that contains itself stops at its second appearance. */
function sample(schema, outer = []) {
  const definition = schema._zod.def;
  const inner = (part) => sample(part, [...outer, schema]);
  if (outer.includes(schema)) return undefined;
  switch (definition.type) {
    case "object":
      return Object.fromEntries(Object.entries(definition.shape).map(([name, field]) => [name, inner(field)]));
    case "pipe":
      return inner(definition.in);
    case "optional":
    case "nullable":
    case "default":
      return inner(definition.innerType);
    case "lazy":
      return inner(definition.getter());
    case "union":
      return inner(definition.options[0]);
    case "array":
      return [inner(definition.element)].filter((item) => item !== undefined);
    case "record":
      return { key: inner(definition.valueType) };
    case "enum":
      return Object.values(definition.entries)[0];
    case "date":
      return new Date(TIME);
    case "number":
      return 1;
    case "boolean":
      return true;
    case "string":
    case "any":
      return "1";
    default:
      throw new Error(`no sample for a ${definition.type}`);
  }
}

/** The SDK has no list of its methods' routes, so they are read from its generated functions. */
function request(file) {
  const source = readFileSync(new URL(file, folder), "utf8");
  const schema = models[source.match(/models\.(\w+\$outboundSchema)/)?.[1]];
  const fields = Object.entries(schema?.parse(sample(schema)) ?? {});
  return {
    method: source.match(/method: "(\w+)"/)[1],
    path: source.match(/pathToFunc\("([^"]+)"\)/)[1],
    // Where a path and a query both have an `id`, the model tells them apart and the request does not.
    fields: Object.fromEntries(fields.map(([name, value]) => [name.replace(/(Path|Query)Parameter$/, ""), value])),
  };
}

const files = readdirSync(folder).filter((file) => file.endsWith(".js"));
console.log(JSON.stringify(files.map(request)));
