import type { Channel } from "cellwright/v1";
import type { JSX } from "preact";
import { useEffect } from "preact/hooks";
import { call, may } from "../lib/api";
import { duration } from "../lib/format";
import { services, staleness, state } from "../lib/live";
import { act } from "../lib/notices";
import { address, route } from "../lib/route";
import { useStore } from "../lib/store";
import { Icon } from "../parts/basics";

const mostUrgent = 3;

interface ChannelAlarmProps {
  tone: "bad" | "warn";
  title: string;
  channel: Channel;
  /** How many more channels it stands for. */
  others: number;
  text?: string;
}

function ChannelAlarm({ tone, title, channel, others, text }: ChannelAlarmProps): JSX.Element {
  return (
    <a class={`alarm ${tone}`} href={address("channel", { name: channel.name })}>
      <Icon name="warning" />
      <span>
        <b>
          {title} {channel.name}
          {others > 0 && ` and ${others} more`}.
        </b>{" "}
        {text}
      </span>
    </a>
  );
}

/** What must be seen from every view. */
export function Alarms(): JSX.Element {
  const { node, nodes, channels } = useStore(state);
  const lost = nodes.filter((each) => !each.node).map((each) => each.name);
  const stale = useStore(staleness);
  const { logger, tokens } = useStore(services) ?? {};
  const awaited = tokens?.sightings.filter((seen) => seen.auto_start === "waiting") ?? [];
  const faulted = channels.filter((channel) => channel.fault);
  const urgent = faulted.filter((channel) => channel.alarm);
  const shownName = useStore(route).query.get("name");
  const calm = faulted.filter((channel) => !channel.alarm);
  const first = calm.find(({ name }) => name === shownName) ?? calm[0];
  const waiting = channels.filter(
    ({ fault, queue, dropped_jobs: dropped }) => !fault && (dropped.length > 0 || queue.some((job) => job.held)),
  );
  const warnings = [
    ...(nodes.length === 0 ? (node?.warnings ?? []) : []),
    ...nodes.flatMap(({ name, node: each }) => each?.warnings.map((warning) => `${name}: ${warning}`) ?? []),
    ...(logger === null ? ["The logger does not answer. Jobs go on, and it will catch up."] : (logger?.warnings ?? [])),
  ].filter((warning) => !lost.some((name) => warning.startsWith(`The logger has lost ${name}.`)));
  const title = `${stale ? "Not live · " : ""}${faulted.length > 0 ? "Fault · " : ""}Cellwright`;
  useEffect(() => void (document.title = title), [title]);
  return (
    <div class="alarms" role="alert">
      {urgent.slice(0, mostUrgent).map((channel, index) => (
        <ChannelAlarm
          key={channel.name}
          tone="bad"
          title="Alarm on"
          channel={channel}
          others={index === mostUrgent - 1 ? urgent.length - mostUrgent : 0}
          text={channel.alarm?.message}
        />
      ))}
      {stale && (
        <p class="alarm not-live">
          <Icon name="warning" />
          <span>
            <b>Not live.</b> {stale.cause} Trying again.{" "}
            {stale.ageS !== null && <span aria-hidden>These values are {duration(stale.ageS)} old.</span>}
          </span>
        </p>
      )}
      {!stale && lost.length > 0 && (
        <a class="alarm not-live" href={address("settings")}>
          <Icon name="warning" />
          <span>
            <b>Not reached: {lost.join(", ")}.</b> Jobs there go on, and cannot be stopped from here.
          </span>
        </a>
      )}
      {first && (
        <ChannelAlarm
          tone="bad"
          title="Fault on"
          channel={first}
          others={calm.length - 1}
          text={first.fault?.message}
        />
      )}
      {waiting[0] && (
        <ChannelAlarm tone="warn" title="A job did not start on" channel={waiting[0]} others={waiting.length - 1} />
      )}
      {awaited.map((seen) => (
        <div key={seen.id} class="alarm live row">
          <p>
            <b>{seen.battery}:</b> {seen.message}
          </p>
          {may("operator") && (
            <button onClick={() => act(() => call("tokens/CancelAutoStart", { sighting: seen.id }))}>
              Wait for my touch
            </button>
          )}
        </div>
      ))}
      {!stale &&
        warnings.slice(0, 3).map((warning) => (
          <p key={warning} class="alarm warn">
            {warning}
          </p>
        ))}
    </div>
  );
}
