"""Dependencies point one way: directly, through other headers, and in what is linked."""

import functools
import re
import subprocess

import pytest

from harness import BUILD, ROOT

ABOVE_THE_PLATFORM = r"core/|sim/|plugins/|cli/"


@functools.cache
def includes_of(file):
    """Our own headers as paths in the checkout, and others' as they are written."""
    found = set()
    for name in re.findall(r'#include [<"](.*)[>"]', (ROOT / file).read_text()):
        places = [folder / name for folder in ((ROOT / file).parent, ROOT, ROOT / "plugins/sdk")]
        found.add(next((str(place.resolve().relative_to(ROOT)) for place in places if place.is_file()), name))
    return found


def reached_from(file):
    """Each header that a file reaches, with the file that includes it."""
    reached, pending = {}, [file]
    while pending:
        through = pending.pop()
        for name in includes_of(through) - reached.keys():
            reached[name] = through
            if (ROOT / name).is_file():
                pending.append(name)
    return reached


@pytest.mark.parametrize("folder, forbidden", [
    ("battery", ABOVE_THE_PLATFORM + r"|platform/|proto/|services/|firmware/|fstream|iostream|filesystem"),
    ("firmware", r"(?!firmware/|avr/|util/|std(int|def)\.h|string\.h)"),
    ("firmware/logic", r"(firmware/)?(avr|stm32|boards)/"),
    ("plugins", r"core/|sim/|cli/|platform/|proto/|services/|chrono|ctime|thread"
                r"|firmware/(?!(bms_)?protocol\.hpp|frames\.hpp|log_table)"),
    ("plugins/sdk", r"plugins/(?!sdk)"),
    ("plugins/lib", r"plugins/(algorithms|drivers|script)/"),
    ("sim", r"core/|cli/|platform/|proto/|services/"),
    ("proto", ABOVE_THE_PLATFORM + r"|platform/|services/"),
    ("platform", ABOVE_THE_PLATFORM + r"|services/"),
    ("services", ABOVE_THE_PLATFORM),
    ("core", r"cli/|services/"),
    ("core/engine", r"sim/|plugins/(?!sdk)|core/(?!engine)|platform/|proto/|cellwright/v1|grpc|zmq|chrono|ctime"),
])
def test_a_layer_reaches_nothing_above_it(folder, forbidden):
    files = [str(file.relative_to(ROOT)) for ending in ("c", "h", "cpp", "hpp")
             for file in (ROOT / folder).rglob(f"*.{ending}")]
    offences = {f"{through} includes {name}" for file in files for name, through in reached_from(file).items()
                if re.match(forbidden, name)}
    assert files and not offences


@pytest.mark.parametrize("service", sorted(folder.name for folder in (ROOT / "services").iterdir()))
def test_a_service_links_nothing_of_the_core_the_simulator_or_the_plugins(service):
    link = subprocess.run(["ninja", "-C", BUILD, "-t", "commands", "-s", f"bin/cellwright-{service}"], check=True,
                          capture_output=True, text=True).stdout
    archives = re.findall(r"(?<!\S)([^/\s]\S*\.a)(?!\S)", link)
    assert any(each.startswith("platform/") for each in archives)
    assert [each for each in archives if re.match(ABOVE_THE_PLATFORM + r"|.*_sdk\.a", each)] == []


def test_every_proto_field_has_a_comment():
    fields = [(above, line) for file in ROOT.glob("proto/cellwright/v1/*.proto")
              for above, line in zip(file.read_text().splitlines(), file.read_text().splitlines()[1:])
              if re.search(r"= \d+;|^ *(rpc|message|enum) ", line)]
    assert fields and [line for above, line in fields if "//" not in above] == []
