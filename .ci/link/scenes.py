"""What the link must do, and must never do, to a plant. `.ci/link/run` calls this."""

import asyncio
import shutil
import sys
import tempfile
import time
import tomllib
from collections.abc import Awaitable, Callable
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path
from typing import Any

from cryptography.hazmat.primitives.hashes import SHA1
from opcua_plant import LOGIN, START_S, Identity, Plant, save_standard_nodes
from programs import Bench, Process, eventually

Scene = Callable[[Bench, Plant], Awaitable[None]]

READ_TAGS = """[tags]
"ns=2;s=Tower.Level" = { level = "Tower" }
"ns=2;s=Lift.Running" = { running = "Lift" }
"ns=2;s=Lift.Auto" = { available = "Lift" }
"""
TAGS = READ_TAGS + '"ns=2;s=Lift.Command" = { command = "Lift" }\n"ns=2;s=Lift.Remote" = { remote = "Lift" }\n'
OPEN = 'security = "none"'
SECURE = f'user = "{LOGIN[0]}"\npassword_file = "password"'


def write_site(bench: Bench, address: str, mode: str, security: str = OPEN, tags: str = TAGS) -> None:
    (bench.folder / "password").write_text(LOGIN[1] + "\n")
    (bench.folder / "site.toml").write_text(
        f'name = "tower"\nnetwork = "tower.inp"\ntariff = ["two-band.csv"]\nzone = "UTC"\neffort = 0.01\nmode = "{mode}"\n'
        f'[opcua]\nurl = "opc.tcp://{address}"\nclock = "ns=2;s=Clock"\nheartbeat = "ns=2;s=Heartbeat"\n{security}\n{tags}'
    )


async def begin(bench: Bench, plant: Plant, mode: str) -> Process:
    await plant.start()
    write_site(bench, f"127.0.0.1:{plant.port}", mode)
    await bench.ask("site", "put", "site.toml")
    return await bench.link()


async def site_when(bench: Bench, what: str, is_so: Callable[[Any], object]) -> Any:
    site = None

    async def check() -> object:
        nonlocal site
        site = await bench.ask("site", "show", "tower")
        return is_so(site)

    await eventually(what, check)
    return site


async def reported(bench: Bench, time_s: int) -> Any:
    """The site, once it has that time's readings. The link is then done with the answer to all earlier ones."""

    def has_them(site: Any) -> object:
        return site.get("time") and datetime.fromisoformat(site["time"]).timestamp() == time_s

    return await site_when(bench, f"the readings of {time_s} came", has_them)


async def holds(plant: Plant, name: str, value: object) -> None:
    async def check() -> object:
        return await plant.get(name) == value

    await eventually(f"{name} was {value}", check)


async def step(plant: Plant, seconds: int, level_m: float | None = None) -> bool:
    """The pump's command, once the heartbeat says that the new readings were acted on."""
    await holds(plant, "Heartbeat", await plant.advance(seconds, level_m))
    return bool(await plant.get("Lift.Command"))


async def shadow_mode_writes_nothing(bench: Bench, plant: Plant) -> None:
    link = await begin(bench, plant, "shadow")
    await link.says("nothing will be written")
    site = await site_when(bench, "it had a plan", lambda site: site.get("plan"))
    assert site["tanks"][0]["level_m"] == 3.0
    # The link's own file has the last word, even with a tank that is nearly empty.
    await bench.ask("site", "mode", "tower", "automatic")
    await reported(bench, await plant.advance(3600, 0.5))
    await reported(bench, await plant.advance(300))
    assert plant.reads and not plant.writes, plant.writes
    assert not (bench.folder / "pki").exists()


async def advisory_mode_writes_only_an_approved_plan(bench: Bench, plant: Plant) -> None:
    await begin(bench, plant, "advisory")
    await site_when(bench, "a plan waited", lambda site: site.get("proposed_plan"))
    await reported(bench, await plant.advance(70))
    site = await reported(bench, await plant.advance(70))
    assert not plant.writes, plant.writes
    await bench.ask("site", "approve", "tower", str(site["proposed_plan"]["number"]))
    await step(plant, 70)
    assert await plant.get("Lift.Remote")


async def automatic_mode_writes_commands_and_then_the_heartbeat(bench: Bench, plant: Plant) -> None:
    link = await begin(bench, plant, "automatic")
    await holds(plant, "Heartbeat", START_S)
    for state, is_running in (("off", False), ("on", True)):
        await bench.ask("site", "hold", "tower", "Lift", state)
        assert await step(plant, 70) == is_running
    assert plant.writes[plant.writes.index(("Lift.Command", True), -3) + 1] == ("Heartbeat", await plant.get("Clock"))
    assert {name for name, _ in plant.writes} == {"Lift.Command", "Lift.Remote", "Heartbeat"}

    # A heartbeat after a command that did not arrive would keep the plant on the one before.
    beat_s = await plant.get("Heartbeat")
    await plant.nodes["Lift.Command"].set_read_only()
    await bench.ask("site", "hold", "tower", "Lift", "off")
    await plant.advance(70)
    await link.says("the heartbeat is stopped, as the plant refused the write to ns=2;s=Lift.Command")
    await site_when(bench, "it had an alarm", lambda site: "ALARM_KIND_WRITE_FAILED" in str(site["alarms"]))
    assert await plant.get("Heartbeat") == beat_s
    await plant.nodes["Lift.Command"].set_writable()
    assert not await step(plant, 70)


async def without_the_server_it_keeps_set_points_and_then_hands_back(bench: Bench, plant: Plant) -> None:
    link = await begin(bench, plant, "automatic")
    await holds(plant, "Heartbeat", START_S)
    bench.server.kill()
    assert not await step(plant, 300, 5.99)
    assert await step(plant, 1800, 0.01)
    await link.says("keeping to set-points")
    assert not await step(plant, 600, 5.99)

    beat_s = await plant.get("Heartbeat")
    await plant.advance(1200, 0.01)
    await link.says("(?s)keeping to set-points.*the heartbeat is stopped")
    assert (plant.writes[-1], await plant.get("Heartbeat")) == (("Lift.Remote", False), beat_s)


async def each_end_must_trust_the_others_certificate(bench: Bench, plant: Plant) -> None:
    identity, pki = Identity(), bench.folder / "pki"
    await plant.start(identity)
    write_site(bench, f"localhost:{plant.port}", "automatic", SECURE)
    await bench.ask("site", "put", "site.toml")
    link = await bench.link()
    own = bench.folder / (await link.says(r"made the link's certificate, (\S+);"))[1]
    thumbprint, rejected, trusted = (await link.says(r"not trusted; .* is (\w+), move (.+) into (.+)\n")).groups()
    assert thumbprint == identity.certificate.fingerprint(SHA1()).hex()
    assert (pki / "private").stat().st_mode & 0o077 == 0

    shutil.move(bench.folder / rejected, bench.folder / trusted)
    await link.says("must trust the link's certificate")
    assert (plant.reads, plant.writes) == (0, [])
    plant.trusted_client = own
    await holds(plant, "Heartbeat", START_S)

    # Another server, with the same name and address.
    other, others_identity = Plant(plant.standard_nodes), Identity()
    other.trusted_client = own
    await plant.stop()
    await link.says("cannot use the plant's server.*(the connection was lost|Could not connect)")
    await other.start(others_identity, plant.port)
    await link.says(f"has changed.* {others_identity.certificate.fingerprint(SHA1()).hex()}")
    assert other.connections and (other.reads, other.writes) == (0, [])
    # As its engineer would hand it over.
    (pki / "trusted/plc.pem").write_bytes(others_identity.pem())
    await step(other, 70)
    await other.stop()


async def a_session_that_is_not_as_the_file_says_is_refused(bench: Bench, plant: Plant) -> None:
    identity = Identity()
    await plant.start(identity)
    plant.trusted_client = bench.folder / "pki/own/cert.der"
    (bench.folder / "pki/trusted").mkdir(parents=True)
    (bench.folder / "pki/trusted/plc.pem").write_bytes(identity.pem())
    for host, security, refusal in (
        ("127.0.0.1", SECURE, "its certificate is not for 127.0.0.1"),
        ("localhost", SECURE.replace(LOGIN[0], "guest"), "check user and password_file"),
        ("localhost", "", "check user and password_file"),
        ("localhost", OPEN, "it takes only secure sessions"),
    ):
        write_site(bench, f"{host}:{plant.port}", "automatic", security)
        said = (await bench.run(bench.link_program, "site.toml", "--browse", status=1)).stderr
        assert refusal in said, said
    assert (plant.reads, plant.writes) == (0, [])


async def security_is_never_given_up(bench: Bench, plant: Plant) -> None:
    await plant.start()
    # This is no loopback address, yet a connection to it would reach the plant above and nothing else.
    write_site(bench, f"0.0.0.0:{plant.port}", "automatic")
    for flags in (["--browse"], ["--server", await bench.url()]):
        said = (await bench.run(bench.link_program, "site.toml", *flags, status=2)).stderr
        assert 'security may be "none" only for a server on this machine' in said, said
    flags = ["--server", (await bench.url()).replace("http", "https"), "--ca", "tower.inp"]
    write_site(bench, f"127.0.0.1:{plant.port}", "automatic")
    assert "no certificate in PEM" in (await bench.run(bench.link_program, "site.toml", *flags, status=2)).stderr
    assert plant.connections == 0

    write_site(bench, f"127.0.0.1:{plant.port}", "automatic", security="")
    said = (await bench.run(bench.link_program, "site.toml", "--browse", status=1)).stderr
    assert "it offers no signed and encrypted session" in said, said
    assert plant.connections and plant.reads == 0


async def browsing_drafts_tags_that_the_server_accepts(bench: Bench, plant: Plant) -> None:
    await plant.start()
    address = f"127.0.0.1:{plant.port}"
    write_site(bench, address, "shadow", tags="")
    draft = (await bench.run(bench.link_program, "site.toml", "--browse")).stdout
    assert tomllib.loads(draft) == tomllib.loads(READ_TAGS), draft
    write_site(bench, address, "shadow", tags=draft)
    await bench.ask("site", "put", "site.toml")

    # A person takes the marks off what is to be written.
    checked = "".join(line.removeprefix("# ") if " = {" in line else line for line in draft.splitlines(keepends=True))
    assert tomllib.loads(checked) == tomllib.loads(TAGS), draft
    write_site(bench, address, "automatic", tags=checked.replace("Lift.Auto", "Lift.Typo"))
    await bench.ask("site", "put", "site.toml")
    await (await bench.link()).says("it has no variable ns=2;s=Lift.Typo")
    assert not plant.writes


SCENES: list[Scene] = [
    each_end_must_trust_the_others_certificate,
    without_the_server_it_keeps_set_points_and_then_hands_back,
    automatic_mode_writes_commands_and_then_the_heartbeat,
    a_session_that_is_not_as_the_file_says_is_refused,
    advisory_mode_writes_only_an_approved_plan,
    shadow_mode_writes_nothing,
    security_is_never_given_up,
    browsing_drafts_tags_that_the_server_accepts,
]


async def play(scene: Scene, program: Path, folder: Path, plant: Plant) -> None:
    start_s = time.monotonic()
    try:
        with ExitStack() as stack:
            await scene(Bench(program, folder, stack), plant)
    except Exception as error:
        error.add_note("".join(f"-- {scene.__name__}: {log.name}\n{log.read_text()}" for log in folder.glob("*.log")))
        raise
    finally:
        await plant.stop()
    print(f"{scene.__name__}: passed in {time.monotonic() - start_s:.0f} s", flush=True)


async def main() -> None:
    program, names = Path(sys.argv[1]), sys.argv[2:]
    scenes = {scene.__name__: scene for scene in SCENES}
    with tempfile.TemporaryDirectory() as folder:
        nodes = await save_standard_nodes(Path(folder))
        # They spend most of their time waiting for the link's next try.
        plays = (play(scenes[name], program, Path(folder, name), Plant(nodes)) for name in names or scenes)
        failures = [outcome for outcome in await asyncio.gather(*plays, return_exceptions=True) if outcome]
    if failures:
        raise BaseExceptionGroup("some scenes failed", failures)


if __name__ == "__main__":
    asyncio.run(main())
