#!/usr/bin/python3
"""Prints a core's telemetry with nothing left out: what ZeroMQ drops is fetched from the journal."""

import argparse
import itertools
from collections.abc import Iterator

import grpc
import zmq
from cellwright.v1 import control_pb2, control_pb2_grpc, telemetry_pb2


def records(address: str, after_sequence: int | None) -> Iterator[telemetry_pb2.Record]:
    core = control_pb2_grpc.ControlStub(grpc.insecure_channel(address, options=[("grpc.enable_http_proxy", 0)]))
    node = core.GetNode(control_pb2.GetNodeRequest(), timeout=10)
    socket = zmq.Context.instance().socket(zmq.SUB)
    socket.connect(node.telemetry)
    socket.subscribe(b"")
    last = node.last_sequence if after_sequence is None else after_sequence
    while True:
        _topic, payload = socket.recv_multipart()
        record = telemetry_pb2.Record.FromString(payload)
        if record.sequence > last + 1:
            missed = control_pb2.ReadJournalRequest(after_sequence=last, until_sequence=record.sequence - 1)
            for part in core.ReadJournal(missed):
                if part.HasField("gap"):
                    print(f"# {part.gap.first_sequence} to {part.gap.last_sequence} are missing: {part.gap.reason}")
                yield from part.records
        if record.sequence > last:
            last = record.sequence
            yield record


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--control", default="127.0.0.1:7470")
    parser.add_argument("--after", type=int, help="start after this sequence, rather than now")
    parser.add_argument("--count", type=int, help="end after this many records")
    arguments = parser.parse_args()
    for record in itertools.islice(records(arguments.control, arguments.after), arguments.count):
        reading = record.sample.reading
        sample = f"{reading.voltage_v:.3f} V {reading.current_a:.3f} A"
        print(record.sequence, record.channel, sample if record.HasField("sample") else record.event.message)


if __name__ == "__main__":
    main()
