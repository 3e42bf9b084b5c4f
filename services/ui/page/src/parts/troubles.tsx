// What a channel needs a person for: its fault, its held jobs, and the jobs that never ran.
import type { Channel } from "cellwright/v1";
import type { JSX } from "preact";
import { call, may } from "../lib/api";
import { programOf } from "../lib/format";
import { staleness } from "../lib/live";
import { stop } from "../lib/notices";
import { switchOn } from "../lib/outputs";
import { useStore } from "../lib/store";
import { ActionButton } from "./actions";
import { Box } from "./basics";

function acknowledge(channel: Channel): Promise<unknown> {
  return call("control/AcknowledgeFault", { channel: channel.name });
}

export function FaultBox({ channel }: { channel: Channel }): JSX.Element | null {
  if (!channel.fault) return null;
  const isGone = channel.driver === "none";
  const remedy = channel.reading ? "Mend the cause, then acknowledge." : "Acknowledge once the device answers again.";
  return (
    <Box tone="bad">
      <p>
        <b>{channel.fault.message}</b>
      </p>
      <p>{isGone ? channel.obstacle : `It takes no job. ${remedy}`}</p>
      <ActionButton run={() => acknowledge(channel)}>Acknowledge</ActionButton>
    </Box>
  );
}

export function HeldBox({ channel }: { channel: Channel }): JSX.Element | null {
  const isStale = useStore(staleness) !== null;
  const job = channel.queue.find((each) => each.held);
  if (!job) return null;
  const confirm = (): Promise<unknown> =>
    switchOn("control/ConfirmJob", { channel: channel.name, connection: channel.connection?.number });
  return (
    <Box tone="warn">
      <p>
        <b>Held.</b> {job.held} Confirm only if{" "}
        {job.battery_name ? `${job.battery_name}, ${job.battery},` : job.battery} is what is plugged in.
      </p>
      <div class="row">
        <ActionButton disabled={isStale} run={confirm}>
          Confirm
        </ActionButton>
        {may("operator") && <button onClick={() => stop(channel.name)}>Cancel the job</button>}
      </div>
    </Box>
  );
}

export function DroppedBox({ channel }: { channel: Channel }): JSX.Element | null {
  if (channel.dropped_jobs.length === 0) return null;
  return (
    <Box tone="warn">
      {channel.dropped_jobs.slice(0, 3).map((job) => (
        <p key={job.run}>
          <b>
            {programOf(job)} on {job.battery_name || job.battery} did not run.
          </b>{" "}
          {job.message}
        </p>
      ))}
      {channel.dropped_jobs.length > 3 && <p>Nor did more jobs behind these.</p>}
      {!channel.fault && <ActionButton run={() => acknowledge(channel)}>Noted</ActionButton>}
    </Box>
  );
}
