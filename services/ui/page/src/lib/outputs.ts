// The calls that may switch an output on. None of them may take effect after a stop, or long after the press.
import type { Calls } from "cellwright/v1";
import { call, CallError, type Draft } from "./api";
import { nodeNameOf, staleness } from "./live";

type Name = "control/StartJob" | "control/ResumeJob" | "control/ConfirmJob";

/** Tells the core when the button was pressed, on the core's own clock. */
export async function switchOn<Called extends Name>(
  name: Called,
  request: Draft<Calls[Called][0]> & { channel: string },
): Promise<Calls[Called][1]> {
  const pressedAtMs = performance.now();
  if (staleness.value) throw new CallError("not-live", "The page is not live, so nothing was switched on.");
  const node = await call("control/GetNode", {}, 3, nodeNameOf(request.channel));
  const askedSteadyS = node.steady_s - (performance.now() - pressedAtMs) / 1000;
  return call(name, { ...request, asked_steady_s: node.steady_s ? askedSteadyS : undefined });
}
