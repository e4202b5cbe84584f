"""The events that AWS would send, at their real size."""

import json
import uuid
from collections.abc import Iterable
from typing import Any

Json = dict[str, Any]

API_KEY = "scrip-bench-key"


def keyed(**fields: object) -> Json:
    return {**fields, "idempotency_key": str(uuid.uuid4())}


def http(method: str, route: str, body: object = None, query: str = "", **parameters: str) -> Json:
    """An HTTP API event, in payload format 2.0."""
    path, text = route.format(**parameters), "" if body is None else json.dumps(body)
    host, agent, address = "abcdef1234.execute-api.us-east-1.amazonaws.com", "python-httpx/0.28.1", "192.0.2.1"
    return {
        "version": "2.0",
        "routeKey": f"{method} {route}",
        "rawPath": path,
        "rawQueryString": query,
        "headers": {
            "accept": "application/json",
            "accept-encoding": "gzip, deflate",
            "content-length": str(len(text)),
            "content-type": "application/json",
            "host": host,
            "user-agent": agent,
            "x-amzn-trace-id": "Root=1-5bef4de7-ad49b0e87f6ef6c87fc2e700",
            "x-api-key": API_KEY,
            "x-forwarded-for": address,
            "x-forwarded-port": "443",
            "x-forwarded-proto": "https",
        },
        "requestContext": {
            "accountId": "000000000000",
            "apiId": "abcdef1234",
            "domainName": host,
            "domainPrefix": "abcdef1234",
            "http": {"method": method, "path": path, "protocol": "HTTP/1.1", "sourceIp": address, "userAgent": agent},
            "requestId": uuid.uuid4().hex[:16],
            "routeKey": f"{method} {route}",
            "stage": "$default",
            "time": "01/Jan/2027:00:00:00 +0000",
            "timeEpoch": 1798761600000,
        },
        "pathParameters": parameters,
        "body": text,
        "isBase64Encoded": False,
    }


def debit(wallet: str, credits: int = 1) -> Json:
    return http("POST", "/v1/wallets/{id}/debit", keyed(credits=str(credits)), id=wallet)


def top_up(wallet: str, credits: int) -> Json:
    body = keyed(credits_to_add=str(credits), transaction_reason="PURCHASED_CREDIT")
    return http("POST", "/v1/wallets/{id}/top-up", body, id=wallet)


def hold(wallet: str) -> Json:
    return http("POST", "/v1/wallets/{id}/holds", keyed(credits="2"), id=wallet)


def capture(wallet: str, hold_id: str) -> Json:
    """Of one credit."""
    return http("POST", "/v1/wallets/{id}/holds/{hold_id}/capture", {"credits": "1"}, id=wallet, hold_id=hold_id)


def batch(wallet: str, size: int, **fields: object) -> Json:
    items = [keyed(wallet_id=wallet, credits="1", **fields) for _ in range(size)]
    return http("POST", "/v1/debits", {"items": items})


def balance(wallet: str) -> Json:
    return http("GET", "/v1/wallets/{id}/balance", id=wallet)


def transactions(wallet: str, query: str) -> Json:
    return http("GET", "/v1/wallets/{id}/transactions", query=query, id=wallet)


def queue(bodies: Iterable[str]) -> Json:
    def record(body: str) -> Json:
        attributes = {"ApproximateReceiveCount": "1"}
        return {"messageId": str(uuid.uuid4()), "receiptHandle": "r" * 400, "body": body, "attributes": attributes}

    return {"Records": [record(body) for body in bodies]}


def stream(items: Iterable[Json]) -> Json:
    def record(number: int, item: Json) -> Json:
        change = {
            "ApproximateCreationDateTime": 1798761600,
            "Keys": {"pk": item["pk"], "sk": item["sk"]},
            "NewImage": item,
            "SequenceNumber": str(number),
            "SizeBytes": len(json.dumps(item)),
            "StreamViewType": "NEW_IMAGE",
        }
        return {"awsRegion": "us-east-1", "eventID": uuid.uuid4().hex, "eventName": "INSERT", "dynamodb": change}

    return {"Records": [record(number, item) for number, item in enumerate(items, 1)]}
