"""`millmix serve --demo`: solve the example mill over HTTP, as any client would."""

from __future__ import annotations

import asyncio
import contextlib
from collections.abc import AsyncIterator

import httpx
from rich.console import Console

from service.access.keys import KEYLESS, create_key, revoke_key
from service.core import Core
from service.formulation import example_job, example_library
from service.terminal.display import make_console, plain
from service.terminal.mixes import print_plan


async def show_demo(core: Core, url: str) -> None:
    console = make_console()
    console.soft_wrap = True
    await _wait_until_warm(core, console)
    if failure := core.runner.pool.failure:
        console.print(plain(f"The example cannot be solved. {failure}"))
        return
    async with (
        _credentials(core) as headers,
        httpx.AsyncClient(base_url=url, headers=headers, timeout=90, trust_env=False) as client,
    ):
        console.print(f"Posting the example mill to {url}/v1/jobs ...")
        reply = await client.post("/v1/jobs", params={"wait": 60}, json=example_job())
    if reply.status_code == 200 and reply.json()["status"] == "optimal":
        print_plan(console, reply.json()["result"], example_library())
        console.print(f"\nThe full result: {url}{reply.headers['location']}")
        console.print(f"As a report:     {url}{reply.headers['location']}/report.html")
    else:
        console.print(f"The example was not solved: {reply.status_code} {reply.text}")
    console.print(f"The API:         {url}/docs")
    console.print(f"\nThe workbench:   {url}/app/\nStill serving. Ctrl-C stops it.")


async def _wait_until_warm(core: Core, console: Console) -> None:
    console.print("Starting the workers ...")
    while not (core.runner.pool.warm or core.runner.pool.failure):
        await asyncio.sleep(0.05)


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
