import type { Channel, ListChannelsResponse, Reading } from "cellwright/v1";
import type { JSX } from "preact";
import { useEffect, useMemo, useState } from "preact/hooks";
import { useAnswer } from "../lib/answer";
import { call, may, workNode } from "../lib/api";
import {
  ampereHours,
  amperes,
  degrees,
  duration,
  moment,
  percent,
  programOf,
  volts,
  words,
  yieldOf,
} from "../lib/format";
import { canStop, channelNamed, hasBattery, lastOpened, nodeNameOf, staleness, state, wiringDoubt } from "../lib/live";
import { switchOn } from "../lib/outputs";
import { address, type ViewProps } from "../lib/route";
import { useStore } from "../lib/store";
import { ActionButton } from "../parts/actions";
import { Box, Card, Empty, Facts, Heading, Simulated } from "../parts/basics";
import { Course } from "../parts/Course";
import { readable } from "../parts/ParameterForm";
import { CellBars, Standing } from "../parts/readings";
import { Events, RunCourse, useRun } from "../parts/RunCourse";
import { DroppedBox, FaultBox, HeldBox } from "../parts/troubles";
import { DeviceTools, LiveControls } from "./ChannelTools";

/** The readings since the view was opened, for when the logger has none to give. */
function RecentCourse({ name }: { name: string }): JSX.Element {
  const [recent, setRecent] = useState<[unixS: number, reading: Reading][]>([]);
  useEffect(
    () =>
      state.subscribe(({ node }) => {
        const reading = channelNamed(name)?.reading;
        if (node && reading)
          setRecent((old) => [
            ...old.slice(-1200).filter(([unixS]) => unixS < node.unix_time_s),
            [node.unix_time_s, reading],
          ]);
      }),
    [name],
  );
  const trace = useMemo(() => {
    const readings = recent.map(([, reading]) => reading);
    return {
      time_s: recent.map(([unixS]) => unixS - (recent[0]?.[0] ?? 0)),
      voltage_v: readings.map((each) => each.voltage_v),
      current_a: readings.map((each) => each.mean_current_a),
      temperature_c: readings.map((each) => each.temperature_c),
      cells: (readings.at(-1)?.cell_v ?? []).map((_, cell) => ({
        voltage_v: readings.map((each) => each.cell_v[cell] ?? null),
      })),
      series: (readings.at(-1)?.series ?? []).map(({ name: seriesName, unit }) => ({
        name: seriesName,
        unit,
        values: readings.map((each) => each.series.find((other) => other.name === seriesName)?.value ?? null),
      })),
    };
  }, [recent]);
  return recent.length > 0 ? <Course trace={trace} /> : <Empty>There are no readings.</Empty>;
}

function Plots({ channel }: { channel: Channel }): JSX.Element {
  const run = (channel.job ?? (channel.was_unplugged && !channel.fault ? null : channel.last_job))?.run ?? "";
  // The logger hears of an end a moment after the page does.
  const [endedRun, setEndedRun] = useState("");
  const { data: whole, error } = useRun(run, endedRun !== run);
  useEffect(() => {
    if (whole?.run?.outcome) setEndedRun(run);
  }, [whole, run]);
  if (!whole || error)
    return (
      <Card>
        <RecentCourse name={channel.name} />
      </Card>
    );
  return (
    <>
      <Card title={channel.job ? "This run" : "The last run"}>
        <RunCourse key={run} whole={whole} />
      </Card>
      <Card title="Events">
        <Events whole={whole} />
        <a href={address("run", { run })}>Open this run in the history</a>
      </Card>
    </>
  );
}

function Readouts({ channel }: { channel: Channel }): JSX.Element {
  const { reading, job } = channel;
  const progress = job?.progress;
  // The dials of manual control come right below.
  const isBrief = job?.program === "manual";
  return (
    <div class="card reading">
      <Facts
        large
        facts={[
          ["Voltage", volts(reading?.voltage_v)],
          ["Current", amperes(reading?.mean_current_a)],
          ["Charge", progress && percent(progress.soc)],
          ["Time left", progress && duration(progress.time_left_s)],
        ]}
      />
      <CellBars channel={channel} labelled />
      {!isBrief && (
        <Facts
          facts={[
            [
              "Battery",
              job?.battery_name && <a href={address("battery", { name: job.battery_name })}>{job.battery_name}</a>,
            ],
            ["Spec", job?.battery],
            ["Program", job && programOf(job)],
            ["Phase", progress && `${words(progress.phase)}${progress.cycle > 1 ? `, cycle ${progress.cycle}` : ""}`],
            ["Temperature", degrees(reading?.temperature_c)],
            ["Elapsed", progress && duration(progress.elapsed_s)],
            [
              "In, out",
              progress &&
                `${ampereHours(progress.totals?.charge_in_ah)}, ${ampereHours(progress.totals?.charge_out_ah)}`,
            ],
          ]}
        />
      )}
    </div>
  );
}

function Queue({ channel }: { channel: Channel }): JSX.Element {
  return (
    <Card title="Queue">
      {channel.queue.map((job) => (
        <div key={job.run} class="row">
          <p>
            <b>{programOf(job)}</b> on {job.battery_name || job.battery}
            {job.parameters.current && ` at ${readable(job.parameters.current)}`}{" "}
            <small>
              {job.held && "Held. "}
              {job.start_at_unix_s ? `Starts ${moment(job.start_at_unix_s)}` : "In its turn"}
              {job.ready_by_unix_s && `, ready by ${moment(job.ready_by_unix_s)}`}
            </small>
          </p>
          <ActionButton run={() => call("control/StopJob", { channel: channel.name, run: job.run })}>
            Cancel
          </ActionButton>
        </div>
      ))}
    </Card>
  );
}

export function ChannelView({ query }: ViewProps): JSX.Element {
  const { node, brief } = useStore(state);
  const isStale = useStore(staleness) !== null;
  const name = query.get("name") ?? "";
  useEffect(() => {
    lastOpened.set(name);
    workNode.set(nodeNameOf(name));
  }, [name]);
  const listed = channelNamed(name);
  const ask = (): Promise<ListChannelsResponse> => call("control/ListChannels", { channel: name }, 2);
  const whole = useAnswer(brief && listed?.reading ? name : null, ask, { everyMs: 400 });
  const channel = (whole.error ? undefined : whole.data?.channels[0]) ?? listed;
  if (!channel) return <Empty>{node ? `There is no channel ${name}.` : "Connecting…"}</Empty>;
  const { job, last_job: last, fault, obstacle } = channel;
  const isPaused = job?.state === "paused";
  const isBusy = canStop(channel);
  const pause = (): Promise<unknown> => call("control/PauseJob", { channel: name });
  const resume = (): Promise<unknown> => switchOn("control/ResumeJob", { channel: name });
  const takesJobs = !fault && may("operator");
  const warning = obstacle || (!job && hasBattery(channel) && wiringDoubt(channel));
  const showsLast = !job && !channel.was_unplugged && !channel.dropped_jobs.some(({ run }) => run === last?.run);
  return (
    <>
      <Heading
        title={name}
        marks={
          <>
            <Standing channel={channel} />
            <Simulated if={channel.simulated} />
          </>
        }
      >
        {job && (
          <ActionButton disabled={isPaused && isStale} run={isPaused ? resume : pause}>
            {isPaused ? "Resume" : "Pause"}
          </ActionButton>
        )}
        {!isBusy && takesJobs && (
          <a class="button" href={address("start", { channel: name, program: "manual" })}>
            Manual control
          </a>
        )}
        {takesJobs && (
          <a
            class={`button ${isBusy ? "" : "primary"}`}
            href={address("start", { channel: name, battery: job?.battery_name })}
          >
            {isBusy ? "Queue a job" : "Start a job"}
          </a>
        )}
      </Heading>
      <FaultBox channel={channel} />
      <HeldBox channel={channel} />
      <DroppedBox channel={channel} />
      {!fault && warning && <Box tone="warn">{warning}</Box>}
      {showsLast && last && last.outcome !== "fault" && (
        <Box tone={last.outcome === "completed" ? "good" : last.outcome === "aborted" ? "plain" : "warn"}>
          {programOf(last)} on {last.battery_name || last.battery}: {last.message} <b>{yieldOf(last)}</b>
        </Box>
      )}
      <div class="split narrow-first channel">
        <div class="stack">
          <Readouts channel={channel} />
          {job?.program === "manual" && may("operator") && <LiveControls key={job.run} channel={name} job={job} />}
          {channel.queue.length > 0 && <Queue channel={channel} />}
          {job && job.program !== "manual" && may("operator") && (
            <LiveControls key={job.run} channel={name} job={job} />
          )}
          <DeviceTools channel={channel} />
        </div>
        <div class="stack reading">
          <Plots channel={channel} />
        </div>
      </div>
    </>
  );
}
