import type { Channel } from "cellwright/v1";
import type { JSX } from "preact";
import { may } from "../lib/api";
import { amperes, degrees, duration, matches, moment, percent, programOf, volts, words, yieldOf } from "../lib/format";
import { useKept } from "../lib/kept";
import { canStop, finishedJob, hasBattery, nodeNameOf, state, wiringDoubt } from "../lib/live";
import { stop } from "../lib/notices";
import { address } from "../lib/route";
import { Store, useStore } from "../lib/store";
import { Empty, ShowMore, Simulated } from "../parts/basics";
import { ChannelMap } from "../parts/ChannelMap";
import { Search } from "../parts/fields";
import { CellBars, Meter, Standing, standingOf } from "../parts/readings";
import { DroppedBox, FaultBox, HeldBox } from "../parts/troubles";

function activityOf(channel: Channel): string {
  const { job, queue, obstacle } = channel;
  const last = finishedJob(channel);
  const [next] = queue;
  if (job) return `${words(job.progress?.phase ?? "")}${next ? `, ${queue.length} queued` : ""}`;
  if (next?.held) return obstacle || "Waits for you to confirm it";
  if (next?.start_at_unix_s) return `Starts ${moment(next.start_at_unix_s)}`;
  if (next) return "Starts next";
  if (obstacle) return obstacle;
  if (!hasBattery(channel)) return "No battery";
  return wiringDoubt(channel) || (last && last.outcome !== "fault" ? last.message : "Ready");
}

function Tile({ channel }: { channel: Channel }): JSX.Element {
  const { name, reading, fault } = channel;
  const job = channel.job ?? channel.queue[0] ?? (fault ? channel.last_job : finishedJob(channel));
  const soc = job?.progress?.soc ?? null;
  const leftS = channel.job?.progress?.time_left_s ?? null;
  const finished = !wiringDoubt(channel) && finishedJob(channel);
  const [, tone] = standingOf(channel);
  const node = nodeNameOf(name);
  return (
    <article class={`card tile ${tone}`} aria-label={name}>
      <header>
        <h2>
          <a href={address("channel", { name })} aria-label={name}>
            {node && <small class="node">{node}/</small>}
            {node ? name.slice(node.length + 1) : name}
          </a>
        </h2>
        <Simulated if={channel.simulated} />
        <Standing channel={channel} />
      </header>
      <p class="clipped muted">{job ? `${job.battery_name || job.battery} · ${programOf(job)}` : "No job"}</p>
      <FaultBox channel={channel} />
      <HeldBox channel={channel} />
      <DroppedBox channel={channel} />
      {!fault && (
        <>
          <div class="gauge reading">
            <strong>{soc === null ? volts(reading?.voltage_v) : percent(soc)}</strong>
            <CellBars channel={channel} />
          </div>
          <Meter share={soc ?? 0} label="State of charge" tone={tone} />
          <p class="figures reading">
            <span>{volts(reading?.voltage_v)}</span> <span>{amperes(reading?.mean_current_a)}</span>{" "}
            <span>{degrees(reading?.temperature_c)}</span>
          </p>
          <footer>
            <p class="reading">
              {leftS !== null && <b>{duration(leftS)} left</b>}
              {finished && <b>{yieldOf(finished)}</b>} <small>{activityOf(channel)}</small>
            </p>
            {!may("operator") ? null : canStop(channel) ? (
              <button class="danger" aria-label={`Stop ${name}`} onClick={() => stop(name)}>
                Stop
              </button>
            ) : (
              reading && (
                <a class="button primary" aria-label={`Start on ${name}`} href={address("start", { channel: name })}>
                  Start
                </a>
              )
            )}
          </footer>
        </>
      )}
    </article>
  );
}

function Tiles({ channels }: { channels: Channel[] }): JSX.Element {
  return (
    <div class="tiles">
      {channels.map((channel) => (
        <Tile key={channel.name} channel={channel} />
      ))}
    </div>
  );
}

const tilesAtOnce = 24;
/** These outlast the view, so that they are still set after a look at one channel. */
const search = new Store("");
const wantedStanding = new Store("All");

/** Too many for a tile each: a square each, and tiles for the first of those that are asked for. */
function Crowd({ channels }: { channels: Channel[] }): JSX.Element {
  const [tiles, setTiles] = useKept("tiles", tilesAtOnce);
  const [text, wanted] = [useStore(search), useStore(wantedStanding)];
  const found = channels.filter(({ name, job }) => matches(text, name, job?.battery_name ?? "", job?.battery ?? ""));
  const counts = new Map([
    ["All", found.length],
    ["Running", 0],
    ["Fault", 0],
    ["Done", 0],
    ["Idle", 0],
  ]);
  for (const [standing] of found.map(standingOf)) counts.set(standing, (counts.get(standing) ?? 0) + 1);
  const shown = found.filter((channel) => wanted === "All" || standingOf(channel)[0] === wanted);
  return (
    <div class="stack">
      <div class="sieve">
        <Search value={text} onChange={(typed) => search.set(typed)} />
        <div class="segments" role="group" aria-label="Show">
          {[...counts].map(([standing, count]) => (
            <button key={standing} aria-pressed={standing === wanted} onClick={() => wantedStanding.set(standing)}>
              {standing} {count}
            </button>
          ))}
        </div>
      </div>
      {shown.length === 0 ? <Empty>No channel fits.</Empty> : <ChannelMap channels={shown} />}
      <Tiles channels={shown.slice(0, tiles)} />
      <ShowMore left={shown.length - tiles} onClick={() => setTiles(tiles + tilesAtOnce)} />
    </div>
  );
}

export function Overview(): JSX.Element {
  const { channels } = useStore(state);
  if (channels.length === 0) return <Empty>Connecting…</Empty>;
  return (
    <>
      <h1 class="unseen">Channels</h1>
      {channels.length > tilesAtOnce ? <Crowd channels={channels} /> : <Tiles channels={channels} />}
    </>
  );
}
