#!/usr/bin/python3
"""Starts a job over gRPC and waits for its end. Run generate.sh first."""

import argparse
import sys
import time
import uuid

import grpc
from cellwright.v1 import control_pb2, control_pb2_grpc, types_pb2


def run_job(address: str, channel: str, battery: str, program: str) -> types_pb2.Job:
    core = control_pb2_grpc.ControlStub(grpc.insecure_channel(address, options=[("grpc.enable_http_proxy", 0)]))
    # With a request_id, sending the request again can never start a second job.
    request = control_pb2.StartJobRequest(channel=channel, battery=battery, program=program,
                                          request_id=str(uuid.uuid4()))
    run = core.StartJob(request, timeout=10).run
    print("started", run)
    while True:
        state = core.ListChannels(control_pb2.ListChannelsRequest(channel=channel), timeout=10).channels[0]
        if state.job.run != run:
            last_job: types_pb2.Job = state.last_job
            return last_job
        print(f"{state.job.progress.phase}: {state.reading.voltage_v:.3f} V, {state.reading.current_a:.3f} A")
        time.sleep(1)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("channel")
    parser.add_argument("battery")
    parser.add_argument("program")
    parser.add_argument("--control", default="127.0.0.1:7470")
    arguments = parser.parse_args()
    try:
        job = run_job(arguments.control, arguments.channel, arguments.battery, arguments.program)
    except grpc.RpcError as error:
        print(error.details(), file=sys.stderr)
        return 1
    print(types_pb2.Outcome.Name(job.outcome), job.message)
    return 0 if job.outcome == types_pb2.OUTCOME_COMPLETED else 1


if __name__ == "__main__":
    sys.exit(main())
