"""Does with rendered manifests what a node would: environments, volumes, names, probes and network policies."""

import http.client
import json
import math
import os
import re
import ssl
from pathlib import Path
from typing import Any

from sandbox import Container, Image, Sandbox, eventually

Object = dict[str, Any]


def selects(selector: Object, labels: Object) -> bool:
    rules = selector.get("matchExpressions", [])
    assert all(rule["operator"] == "In" for rule in rules)
    return selector.get("matchLabels", {}).items() <= labels.items() and all(
        labels.get(rule["key"]) in rule["values"] for rule in rules
    )


def unverified_tls() -> ssl.SSLContext:
    """As a node's probes use, since they reach pods by address."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    return context


def get(address: str, port: int, path: str, is_tls: bool) -> str | None:
    """The page, if there is one."""
    context = unverified_tls()
    try:
        if is_tls:
            line: http.client.HTTPConnection = http.client.HTTPSConnection(address, port, timeout=10, context=context)
        else:
            line = http.client.HTTPConnection(address, port, timeout=10)
        line.request("GET", path)
        answer = line.getresponse()
        return answer.read().decode() if answer.status == 200 else None
    except OSError:
        return None


class Kubelet:
    def __init__(self, manifests: Path, sandbox: Sandbox, images: dict[str, Image]) -> None:
        self.sandbox, self.images = sandbox, images
        self.objects: list[Object] = json.loads(manifests.read_text())["items"]
        self.config_maps = {own["metadata"]["name"]: own["data"] for own in self.all("ConfigMap")}
        self.secrets: dict[str, dict[str, str]] = {}
        least = {
            own["spec"]["scaleTargetRef"]["name"]: own["spec"]["minReplicaCount"] for own in self.all("ScaledObject")
        }
        least |= {
            own["spec"]["scaleTargetRef"]["name"]: own["spec"]["minReplicas"]
            for own in self.all("HorizontalPodAutoscaler")
        }
        # Templates, by their pods' names.
        self.servers: dict[str, Object] = {}
        for own in self.all("Deployment") + self.all("StatefulSet"):
            name, spec = own["metadata"]["name"], own["spec"]
            self.servers |= {f"{name}-{index}": spec["template"] for index in range(least.get(name, spec["replicas"]))}
        jobs = {
            own["metadata"]["name"]: own["spec"].get("jobTemplate", own)
            for own in self.all("CronJob") + self.all("Job")
        }
        self.pods = self.servers | {name: job["spec"]["template"] for name, job in jobs.items()}

    def all(self, kind: str) -> list[Object]:
        return [own for own in self.objects if own["kind"] == kind]

    def spec(self, pod: str) -> Object:
        containers: list[Object] = self.pods[pod]["spec"]["containers"]
        (only,) = containers
        return only

    def port(self, pod: str, name: str) -> int:
        return next(int(port["containerPort"]) for port in self.spec(pod)["ports"] if port["name"] == name)

    def connect(self) -> None:
        """Gives each Service its names, and blocks each port for every pod that the policies keep from it."""
        for service in self.all("Service"):
            name, spec = service["metadata"]["name"], service["spec"]
            pods = [pod for pod in self.servers if self._is_in({"matchLabels": spec["selector"]}, pod)]
            assert pods and all(
                self.port(pod, port["targetPort"]) == port["port"] for pod in pods for port in spec["ports"]
            )
            self.sandbox.names[name] = pods
            if spec["clusterIP"] == "None":
                self.sandbox.names |= {f"{pod}.{name}": [pod] for pod in pods}
        for callee in self.servers:
            for port in (own["containerPort"] for own in self.spec(callee)["ports"]):
                for caller in self.pods:
                    if caller != callee and not self.allows(caller, callee, port):
                        self.sandbox.forbid(caller, callee, port)

    def allows(self, caller: str, callee: str, port: int) -> bool:
        return self._passes("Egress", "to", caller, callee, port) and self._passes(
            "Ingress", "from", callee, caller, port
        )

    def start(self, *pods: str) -> None:
        for pod in pods:
            self.sandbox.start(self.container(pod))
        for pod in pods:
            for probe in ("startupProbe", "readinessProbe", "livenessProbe"):
                self._await_probe(pod, self.spec(pod)[probe]["httpGet"])

    def container(self, pod: str) -> Container:
        spec, security = self.spec(pod), self.pods[pod]["spec"]["securityContext"]
        assert (
            spec["securityContext"]["readOnlyRootFilesystem"] and spec["resources"]["limits"] and "command" not in spec
        )
        env: dict[str, str] = {}
        for source in spec.get("envFrom", []):
            env |= self.config_maps[source["configMapRef"]["name"]]

        def expand(text: str) -> str:
            return re.sub(r"\$\((\w+)\)", lambda found: env[found[1]], text)

        for own in spec.get("env", []):
            env[own["name"]] = expand(own["value"]) if "value" in own else self._value(pod, own["valueFrom"])
        mounts = {own["mountPath"]: self._volume(pod, own) for own in spec["volumeMounts"]}
        image = self.images[spec["image"].split("/")[-1].split(":")[0]]
        user = f"{security['runAsUser']}:{security['runAsGroup']}"
        return Container(pod, image, [expand(word) for word in spec["args"]], env, mounts, user)

    def _await_probe(self, pod: str, probe: Object) -> None:
        def passes() -> bool:
            assert self.sandbox.running[pod].poll() is None, f"{pod} stopped:\n{self.sandbox.log(pod)}"
            address, port = self.sandbox.address(pod), self.port(pod, probe["port"])
            return get(address, port, probe["path"], probe["scheme"] == "HTTPS") is not None

        eventually(f"{pod} answered {probe['path']}", passes)

    def _is_in(self, selector: Object, pod: str) -> bool:
        return selects(selector, self.pods[pod]["metadata"]["labels"])

    def _passes(self, direction: str, side: str, own: str, other: str, port: int) -> bool:
        policies = [policy["spec"] for policy in self.all("NetworkPolicy")]
        policies = [
            spec for spec in policies if direction in spec["policyTypes"] and self._is_in(spec["podSelector"], own)
        ]
        return not policies or any(
            port in [allowed["port"] for allowed in rule.get("ports", [{"port": port}])]
            and (
                side not in rule
                or any(list(peer) == ["podSelector"] and self._is_in(peer["podSelector"], other) for peer in rule[side])
            )
            for spec in policies
            for rule in spec.get(direction.lower(), [])
        )

    def _value(self, pod: str, source: Object) -> str:
        match source:
            case {"secretKeyRef": {"name": name, "key": key}}:
                return self.secrets[name][key]
            case {"fieldRef": {"fieldPath": "metadata.name"}}:
                return pod
            case {"resourceFieldRef": {"resource": "limits.cpu", "divisor": "1"}}:
                return str(math.ceil(float(self.spec(pod)["resources"]["limits"]["cpu"].replace("m", "e-3"))))
        raise NotImplementedError(source)

    def _volume(self, pod: str, mount: Object) -> tuple[Path, bool]:
        spec = self.pods[pod]["spec"]
        # One that the template does not list is a StatefulSet's own claim.
        volume: Object = next((own for own in spec["volumes"] if own["name"] == mount["name"]), {})
        claim = volume.get("persistentVolumeClaim", {}).get("claimName")
        assert claim is None or claim in [own["metadata"]["name"] for own in self.all("PersistentVolumeClaim")]
        folder, group = (
            self.sandbox.folder / "volumes" / (claim or f"{mount['name']}-{pod}"),
            spec["securityContext"]["fsGroup"],
        )
        folder.mkdir(parents=True, exist_ok=True)
        os.chown(folder, 0, group)
        folder.chmod(0o2775)
        if source := volume.get("secret") or volume.get("configMap"):
            data = self.secrets[source["secretName"]] if "secret" in volume else self.config_maps[source["name"]]
            for item in source.get("items", [{"key": key, "path": key} for key in data]):
                (folder / item["path"]).write_text(data[item["key"]])
                (folder / item["path"]).chmod(source["defaultMode"] | 0o440)
        return folder, not (source or mount.get("readOnly"))
