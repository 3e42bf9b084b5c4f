import type { Channel } from "cellwright/v1";
import type { JSX } from "preact";
import { cellVolts, millivolts, percent, words } from "../lib/format";
import { finishedJob, staleness } from "../lib/live";
import { useStore } from "../lib/store";
import { Chip, type Tone } from "./basics";

export function standingOf(channel: Channel): [text: string, tone: Tone] {
  const { state, job } = channel;
  const outcome = finishedJob(channel)?.outcome;
  if (state === "faulted") return ["Fault", "bad"];
  if (job?.state && job.state !== "running") return [words(job.state), "warn"];
  if (state === "running") return ["Running", "live"];
  if (state === "offline") return ["Offline", "warn"];
  if (!job && channel.queue.some((each) => each.held)) return ["Held", "warn"];
  if (state === "idle" && channel.dropped_jobs.length > 0) return ["Not run", "warn"];
  if (outcome === "completed") return ["Done", "good"];
  if (outcome === "limit" || outcome === "interrupted" || outcome === "refused") return [words(outcome), "warn"];
  return [words(state ?? "idle"), "plain"];
}

export function Standing({ channel }: { channel: Channel }): JSX.Element {
  const [text, tone] = standingOf(channel);
  return useStore(staleness) ? <Chip tone="warn">Unknown</Chip> : <Chip tone={tone}>{text}</Chip>;
}

export function Meter({ share, label, tone = "live" }: { share: number; label: string; tone?: Tone }): JSX.Element {
  return (
    <span class={`meter ${tone}`} role="img" aria-label={`${label} ${percent(share)}`}>
      <span style={{ width: `${Math.min(100, 100 * share)}%` }} />
    </span>
  );
}

/** The bars magnify the differences: the middle is the pack's mean, and the top is at least 30 mV above it. */
export function CellBars({ channel, labelled }: { channel: Channel; labelled?: boolean }): JSX.Element | null {
  const cells = channel.reading?.cell_v ?? [];
  if (cells.length < 2) return null;
  const mean = cells.reduce((sum, each) => sum + each) / cells.length;
  const spread = Math.max(...cells) - Math.min(...cells);
  const tone = spread > 0.1 ? "warn" : "live";
  return (
    <div class={`cells ${tone} ${labelled ? "labelled" : ""}`}>
      <ol>
        {cells.map((cellV, index) => {
          const bleeds = channel.bleeding_cells.includes(index + 1);
          const name = `Cell ${index + 1}: ${cellVolts(cellV)}${bleeds ? ", bleeding" : ""}`;
          return (
            <li key={index} title={name} aria-label={name}>
              <span class="cell">
                <span
                  class={bleeds ? "bleeds" : ""}
                  style={{ height: `${55 + (45 * (cellV - mean)) / Math.max(spread, 0.03)}%` }}
                />
              </span>
              {labelled && <small>{cellV.toFixed(3)}</small>}
            </li>
          );
        })}
      </ol>
      <small>
        {labelled
          ? `${millivolts(spread)} apart${channel.bleeding_cells.length > 0 ? ". Striped cells are being bled." : ""}`
          : `Δ ${millivolts(spread)}`}
      </small>
    </div>
  );
}
