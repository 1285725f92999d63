"""`millmix serve --demo`: solve the example mill over HTTP, as any client would."""

from __future__ import annotations

import asyncio
import contextlib
import time
from collections.abc import AsyncIterator
from typing import Any

import httpx
from rich.console import Console
from rich.table import Table

from service.access.keys import KEYLESS, create_key, revoke_key
from service.core import Core
from service.formulation import example_job

PATIENCE = 10


async def show_demo(core: Core, url: str) -> None:
    console = Console(markup=False, highlight=False, soft_wrap=True)
    await _wait_until_warm(core, console)
    async with (
        _credentials(core) as headers,
        httpx.AsyncClient(base_url=url, headers=headers, timeout=90, trust_env=False) as client,
    ):
        console.print(f"Posting the example mill to {url}/v1/jobs ...")
        reply = await client.post("/v1/jobs", params={"wait": 60}, json=example_job())
    if reply.status_code == 200 and reply.json()["status"] == "optimal":
        _print_plan(console, reply.json()["result"])
        console.print(f"\nThe full result: {url}{reply.headers['location']}")
        console.print(f"As a report:     {url}{reply.headers['location']}/report.html")
    else:
        console.print(f"The example was not solved: {reply.status_code} {reply.text}")
    console.print(f"Try your own:    {url}/docs\nStill serving. Ctrl-C stops it.")


async def _wait_until_warm(core: Core, console: Console) -> None:
    console.print("Warming up the solver. The first start compiles it, which takes about a minute.")
    began, told = time.monotonic(), 0
    while not core.runner.pool.warm:
        await asyncio.sleep(0.05)
        if time.monotonic() - began >= told + PATIENCE:
            told += PATIENCE
            console.print(f"Still compiling ({told} s). Later starts take a few seconds.")


@contextlib.asynccontextmanager
async def _credentials(core: Core) -> AsyncIterator[dict[str, str]]:
    if not core.settings.keys_required:
        yield {}
        return
    key = await core.database.write(create_key, KEYLESS.workspace, "demo")
    try:
        yield {"Authorization": f"Bearer {key.secret}"}
    finally:
        await core.database.write(revoke_key, key.id)


def _print_plan(console: Console, result: dict[str, Any]) -> None:
    rations = result["rations"]
    table = Table("ingredient", title="Example mill (illustrative): percent of each mix")
    for heading in (*(ration["id"] for ration in rations), "to buy"):
        table.add_column(heading, justify="right")
    mixes = [{item["id"]: item["value"] for item in ration["ingredients"]} for ration in rations]
    for purchase in result["ingredients"]:
        if purchase["amount"] > 0:
            shares = (
                f"{mix[purchase['id']]:.2f}" if mix.get(purchase["id"]) else "" for mix in mixes
            )
            table.add_row(purchase["id"], *shares, f"{purchase['amount']:,.1f}")
    table.add_section()
    table.add_row("quantity", *(f"{ration['quantity']:,.0f}" for ration in rations))
    table.add_row("unit cost", *(f"{ration['unit_cost']:,.2f}" for ration in rations))
    console.print(table)
    console.print(f"Status: {result['status']}. Total cost: {result['total_cost']:,.2f}.")
