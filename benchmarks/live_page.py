"""What the live page costs on `city`, in CPU time: `python -m benchmarks.live_page`. Needs chromium on PATH."""

import asyncio
import shutil
import time
from collections.abc import Awaitable, Callable
from pathlib import Path

import click
from aiohttp import web
from aiohttp.typedefs import Handler
from playwright.async_api import CDPSession, Page, async_playwright

from e2sim.page import routes
from e2sim.scenarios import load_scenario
from e2sim.world import World
from xapps.process.serving import listening

_ROUNDS = 20


async def _browser_ms(session: CDPSession, act: Callable[[], Awaitable[object]]) -> float:
    """Of the page's main thread, for each round."""

    async def busy_s() -> float:
        metrics = (await session.send("Performance.getMetrics"))["metrics"]
        return float(next(each["value"] for each in metrics if each["name"] == "TaskDuration"))

    before_s = await busy_s()
    for _ in range(_ROUNDS):
        await act()
    return 1e3 * (await busy_s() - before_s) / _ROUNDS


async def _measure_browser(page: Page) -> None:
    session = await page.context.new_cdp_session(page)
    await session.send("Performance.enable", {"timeDomain": "threadTicks"})
    redraw = "async () => { (await import('/page/main.js')).map.repaint(); await new Promise(requestAnimationFrame); }"
    update_ms = await _browser_ms(session, lambda: page.wait_for_event("requestfinished"))
    click.echo(f"browser, an update of all panels: {update_ms:.1f} ms")
    click.echo(f"browser, a frame of the map: {await _browser_ms(session, lambda: page.evaluate(redraw)):.1f} ms")


async def _measure(screenshot: Path | None) -> None:
    world, app, served_ms = World(load_scenario("city"), seed=1), web.Application(), []
    world.view(world.cells[0].id)
    world.advance(6)

    @web.middleware
    async def timed(request: web.Request, handler: Handler) -> web.StreamResponse:
        started = time.thread_time()
        answer = await handler(request)
        if request.path == "/page/view":
            served_ms.append(1e3 * (time.thread_time() - started))
        return answer

    app.middlewares.append(timed)
    app.add_routes(routes.Page(world, None).routes())
    async with listening(app, "127.0.0.1", 0) as port, async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu"])
        page = await browser.new_page(viewport={"width": 1440, "height": 860})
        await page.goto(f"http://127.0.0.1:{port}/")
        await page.get_by_text("Hosting cost").wait_for()
        await _measure_browser(page)
        if screenshot:
            await page.screenshot(path=screenshot)
    click.echo(f"simulator, a view of {len(world.players())} players: {sum(served_ms) / len(served_ms):.1f} ms")


@click.command()
@click.option("--screenshot", type=click.Path(path_type=Path), help="Also save the page as a PNG.")
def main(screenshot: Path | None) -> None:
    asyncio.run(_measure(screenshot))


if __name__ == "__main__":
    main()
