"""The tower of tests/networks/tower.inp as an OPC UA server, which notes all that a client does. It has no physics."""

import logging
from pathlib import Path
from typing import Any

from asyncua import Server, ua
from asyncua.common.callback import CallbackType
from asyncua.common.utils import ServiceError
from asyncua.crypto import cert_gen
from asyncua.crypto.permission_rules import User, UserRole
from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding
from cryptography.x509.oid import ExtendedKeyUsageOID

# Monday 11 January 2027, at noon.
START_S = 1_799_668_800
URI = "urn:qanat:test:plant"
LOGIN = ("link", "the plant's password")
VALUES: dict[str, float] = {
    "Clock": START_S,
    "Heartbeat": 0,
    "Tower.Level": 3.0,
    "Lift.Running": False,
    "Lift.Auto": True,
    "Lift.Command": False,
    "Lift.Remote": False,
    "Door.Status": False,
}

# It logs each refusal that a scene brings about.
logging.getLogger("asyncua").setLevel(logging.CRITICAL)


async def save_standard_nodes(folder: Path) -> Path:
    """A server takes seconds to make them, but reads them from this file only as it needs them."""
    path = folder / "standard-nodes"
    await Server().init(path)
    # The file's name depends on which dbm Python has, and asyncua looks for this one.
    path.touch()
    return path


class Identity:
    """A server's key, and its certificate for `localhost`."""

    def __init__(self) -> None:
        self.key = cert_gen.generate_private_key()
        names = [x509.UniformResourceIdentifier(URI), x509.DNSName("localhost")]
        uses = [ExtendedKeyUsageOID.SERVER_AUTH]
        self.certificate = cert_gen.generate_self_signed_app_certificate(self.key, "plant", {}, names, uses)

    def pem(self) -> bytes:
        return bytes(self.certificate.public_bytes(Encoding.PEM))


class Users:
    def get_user(self, _: Any, username: str | None, password: str | None, certificate: Any) -> Any:
        return User(UserRole.User) if (username, password) == LOGIN else None


class Plant:
    def __init__(self, standard_nodes: Path) -> None:
        self.server, self.standard_nodes = Server(), standard_nodes
        self.nodes: dict[str, Any] = {}
        self.port = self.reads = self.connections = 0
        # Every write that a client tried, whether or not the server took it.
        self.writes: list[tuple[str, Any]] = []
        self.trusted_client: Path | None = None

    async def start(self, identity: Identity | None = None, port: int = 0) -> None:
        """With an identity, it takes only encrypted sessions, from `trusted_client` and with `LOGIN`."""
        server = self.server
        await server.init(self.standard_nodes)
        await server.set_application_uri(URI)
        server.set_endpoint(f"opc.tcp://127.0.0.1:{port}")
        server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
        if identity:
            server.set_security_policy([ua.SecurityPolicyType.Basic256Sha256_SignAndEncrypt])
            server.iserver.certificate, server.iserver.private_key = identity.certificate, identity.key
            server.iserver.set_user_manager(Users())
            server.set_certificate_validator(self._check_client)
        space = await server.register_namespace("urn:qanat:test:tags")
        for name, value in VALUES.items():
            self.nodes[name] = await server.nodes.objects.add_variable(ua.NodeId(name, space), name, value)
            await self.nodes[name].set_writable()
        # As an analog item has.
        await self.nodes["Tower.Level"].add_property(space, "EURange", ua.Range(0.0, 6.0))
        server.subscribe_server_callback(CallbackType.PreRead, self._note_read)
        server.subscribe_server_callback(CallbackType.PreWrite, self._note_write)
        server.iserver.asyncio_transports = Transports(self)
        await server.start()
        assert server.bserver
        self.port = server.bserver.port

    async def stop(self) -> None:
        await self.server.stop()

    async def get(self, name: str) -> Any:
        return await self.nodes[name].read_value()

    async def advance(self, seconds: int, level_m: float | None = None) -> int:
        """The pump does as it was told, and then the clock moves. Returns the new time."""
        await self.nodes["Lift.Running"].write_value(await self.get("Lift.Command"))
        if level_m is not None:
            await self.nodes["Tower.Level"].write_value(level_m)
        time_s = int(await self.get("Clock")) + seconds
        await self.nodes["Clock"].write_value(time_s)
        return time_s

    async def _check_client(self, certificate: Any, _: Any) -> None:
        if not self.trusted_client or self.trusted_client.read_bytes() != certificate.public_bytes(Encoding.DER):
            raise ServiceError(ua.StatusCodes.BadCertificateUntrusted)

    def _note_read(self, event: Any, _: Any) -> None:
        self.reads += event.is_external

    def _note_write(self, event: Any, _: Any) -> None:
        if event.is_external:
            self.writes += [(own.NodeId.Identifier, own.Value.Value.Value) for own in event.request_params.NodesToWrite]


class Transports(list[Any]):
    """The server's list of its connections, which counts each one that is added."""

    def __init__(self, plant: Plant) -> None:
        super().__init__()
        self.plant = plant

    def append(self, transport: Any) -> None:
        self.plant.connections += 1
        super().append(transport)
