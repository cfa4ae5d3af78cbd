"""The API's messages and methods, from the descriptors that the wheel carries."""

import re
from pathlib import Path
from typing import Any, TypeAlias

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory

# Their classes are made at run time.
Message: TypeAlias = Any
Field: TypeAlias = Any

BUILT = Path(__file__).parent / "_built"

# A pool of our own cannot clash with modules that the user has generated.
_POOL: Any = descriptor_pool.DescriptorPool()
for _file in descriptor_pb2.FileDescriptorSet.FromString((BUILT / "descriptors.bin").read_bytes()).file:
    _POOL.Add(_file)


def message_class(name: str) -> Any:
    return message_factory.GetMessageClass(_POOL.FindMessageTypeByName(f"qanat.v1.{name}"))


def method(name: str) -> Any:
    """The descriptor of a method such as "JobService/GetJob"."""
    service, _, own = name.partition("/")
    return _POOL.FindServiceByName(f"qanat.v1.{service}").methods_by_name[own]


def new_request(name: str, /, **fields: Any) -> Message:
    return message_class(method(name).input_type.name)(**fields)


def type_name(field: Field) -> str:
    """That of its message, and empty for a scalar."""
    return field.message_type.name if field.message_type else ""


def enum_names(field: Field) -> dict[int, str]:
    """Each value's short name, such as "running" for JOB_STATE_RUNNING."""
    prefix = re.sub(r"(?<!^)(?=[A-Z])", "_", field.enum_type.name).upper() + "_"
    return {value.number: value.name.removeprefix(prefix).lower() for value in field.enum_type.values if value.number}


def enum_name(message: Message, name: str) -> str:
    return enum_names(message.DESCRIPTOR.fields_by_name[name]).get(getattr(message, name), "")
