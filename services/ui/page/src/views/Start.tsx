import type { Channel, Sighting } from "cellwright/v1";
import type { JSX } from "preact";
import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import { isPanel } from "../input/board";
import { offer, useTokenCatcher } from "../input/sightings";
import { useAnswer } from "../lib/answer";
import { call, randomId, workNode } from "../lib/api";
import { duration, inUtc, moment, volts } from "../lib/format";
import { useKept } from "../lib/kept";
import {
  canStop,
  channelNamed,
  hasBattery,
  lastOpened,
  nodeNameOf,
  services,
  staleness,
  state,
  wiringDoubt,
} from "../lib/live";
import { act, tell } from "../lib/notices";
import { switchOn } from "../lib/outputs";
import { go, type ViewProps } from "../lib/route";
import { useStore } from "../lib/store";
import { ActionButton, useAttempt } from "../parts/actions";
import { Awaited, Box, Card, Empty, Fold } from "../parts/basics";
import {
  chooseBattery,
  chooseProgram,
  type ChosenBattery,
  hasCells,
  isSameProgram,
  noProgram,
  programFields,
  useAlgorithm,
  useUsualProgram,
} from "../parts/choices";
import { NumberField, Picker, Segments, Switch } from "../parts/fields";
import { OldCopyBox } from "../parts/oldCopies";
import { momentUnits, ParameterForm, settingsOf } from "../parts/ParameterForm";
import { batteryNamed, batteryOf, connectionOf, type Plan, planFor, planOf, renewed, usePlan } from "../parts/plan";
import { PreviewCourse, PreviewFigures } from "../parts/Preview";
import { standingOf } from "../parts/readings";
import { choose } from "../parts/sheets";

interface Schedule {
  kind: "now" | "start_at" | "ready_by";
  time: string;
  resumes: boolean;
}

function describe(channel: Channel): string {
  const cells = channel.reading?.cell_v.length ?? 0;
  if (channel.reading?.blind) return `${standingOf(channel)[0]}, measures once it starts`;
  const connected = `${volts(channel.reading?.voltage_v)}${cells > 1 ? `, ${cells} cells` : ""}`;
  return `${standingOf(channel)[0]}, ${hasBattery(channel) ? connected : "no battery"}`;
}

async function chooseChannel(): Promise<string | undefined> {
  const isFree = (channel: Channel): number => Number(channel.state === "idle" && hasBattery(channel));
  const channels = [...state.value.channels].sort((one, other) => isFree(other) - isFree(one));
  return choose(
    "Channel",
    channels.map((each) => ({ value: each.name, label: each.name, detail: describe(each) })),
  );
}

/** Until one is chosen: the first on which a battery is plugged in, or else the only one that could be meant. */
function useChannel(initial: string): [string, (name: string) => void] {
  const { channels } = useStore(state);
  const [name, setName] = useKept("channel", initial);
  const wereEmpty = useRef(new Set<string>());
  const onlyOne = useRef<string>();
  for (const each of channels) if (each.reading && !hasBattery(each)) wereEmpty.current.add(each.name);
  const free = channels.filter((each) => each.state === "idle" && hasBattery(each)).map((each) => each.name);
  if (channels.length > 0) onlyOne.current ??= free.length === 1 ? free[0] : "";
  const plugged = free.find((each) => wereEmpty.current.has(each));
  useEffect(() => {
    if (plugged && !name) setName(plugged);
  });
  return [name || (onlyOne.current ?? ""), setName];
}

function ScheduleFields({
  schedule,
  onChange,
}: {
  schedule: Schedule;
  onChange: (changed: Schedule) => void;
}): JSX.Element {
  return (
    <>
      <Segments
        label="When"
        value={schedule.kind}
        options={[
          ["now", "Now"],
          ["start_at", "Start at"],
          ["ready_by", "Ready by"],
        ]}
        onChange={(kind) => onChange({ ...schedule, kind })}
      />
      {schedule.kind !== "now" && (
        <NumberField
          label="Time"
          takesClock
          units={momentUnits}
          hint="Such as 07:30, 2h from now, or 2027-03-01 08:00."
          value={schedule.time}
          onChange={(time) => onChange({ ...schedule, time })}
        />
      )}
      <Switch
        label="Resume after a restart"
        hint="Only if the battery passes the start checks again."
        value={schedule.resumes}
        onChange={(resumes) => onChange({ ...schedule, resumes })}
      />
    </>
  );
}

function AutoStartNews({ id }: { id: string | null }): JSX.Element | null {
  const seen = useStore(services)?.tokens?.sightings.find((each) => each.id === id);
  return seen?.message && seen.auto_start !== "waiting" ? <Box tone="warn">{seen.message}</Box> : null;
}

/** One touch, and not a default: a pack that was plugged in since may be another with the same cell count. */
function LastBattery({
  channel,
  onChosen,
}: {
  channel: Channel;
  onChosen: (battery?: ChosenBattery) => void;
}): JSX.Element | null {
  const { last_job: job, reading } = channel;
  const cells = reading?.cell_v.length;
  if (!job || (cells && !hasCells(job.battery, cells))) return null;
  return (
    <button onClick={() => act(async () => onChosen(await batteryOf(job)))}>
      Last here: {job.battery_name || job.battery}
    </button>
  );
}

interface FormProps extends ViewProps {
  initial: Plan;
  /** The user has changed the plan, now or before a reload. */
  isChanged: boolean;
  onChange: (plan: Plan) => void;
}

function StartForm({ initial, query, isChanged, onChange }: FormProps): JSX.Element {
  const [channelName, setChannelName] = useChannel(query.get("channel") ?? "");
  const [hasPickedChannel, setHasPickedChannel] = useKept("picked channel", false);
  const channel = channelNamed(channelName);
  const [plan, showPlan] = usePlan(initial, channel);
  const setPlan = (changed: Plan): void => {
    showPlan(changed);
    onChange(changed);
  };
  const [schedule, setSchedule] = useKept<Schedule>("schedule", { kind: "now", time: "", resumes: false });
  // A schedule that comes back after a reload must be in sight.
  const [wasScheduled] = useState(schedule.kind !== "now" || schedule.resumes);
  // The stored job must not start in place of the one that is being set up here.
  const isEdited = isChanged || schedule.kind !== "now" || hasPickedChannel;
  const awaited = useStore(services)?.tokens?.sightings.find(
    (seen) => seen.auto_start === "waiting" && seen.battery === initial.battery?.name,
  )?.id;
  useEffect(() => {
    if (isEdited && awaited) act(() => call("tokens/CancelAutoStart", { sighting: awaited }));
  }, [isEdited, awaited]);
  const hasChoices = isEdited || initial.picked !== undefined || (query.has("channel") && !query.has("seen"));
  const takeToken = async (seen: Sighting): Promise<void> => {
    if (!seen.battery) {
      offer(seen, false);
      return;
    }
    if (plan.battery?.name !== seen.battery) setPlan(planFor(await batteryNamed(seen.battery), plan.picked));
  };
  // A tap at the bench must not change the battery on somebody else's form.
  const isAtBench = useStore(isPanel);
  useTokenCatcher(hasChoices ? (seen) => act(() => takeToken(seen)) : null, isAtBench);
  useEffect(() => {
    if (!channelName) return;
    lastOpened.set(channelName);
    workNode.set(nodeNameOf(channelName));
  }, [channelName]);
  const isStale = useStore(staleness) !== null;
  const spec = plan.battery?.spec ?? "";
  const usual = useUsualProgram(spec);
  const program = plan.program ?? usual;
  const algorithm = useAlgorithm(spec, program);
  const parameters = algorithm?.parameters ?? [];
  const queues = channel !== undefined && canStop(channel);
  // A risk is accepted for one battery and program on one channel.
  const risk = [connectionOf(channel), plan.battery?.name, spec, program.program, program.file_name].join("\n");
  const [acceptedRisk, setAcceptedRisk] = useState("");
  const isAttended = acceptedRisk === risk;

  // One id for one form, so that a second press after a lost answer starts nothing twice.
  const { job, id } = useMemo(
    () => ({
      id: randomId(),
      job: {
        channel: channelName,
        battery: plan.battery?.spec,
        battery_name: plan.battery?.name,
        ...programFields(plan.program ?? { ...noProgram, program: algorithm?.name ?? "" }),
        parameters: {
          ...settingsOf(algorithm?.parameters ?? [], plan.values),
          ...(isAttended && { attended: "true" }),
        },
        resume_after_restart: schedule.resumes,
        ...(schedule.kind !== "now" && { [schedule.kind]: inUtc(schedule.time, state.value.node?.unix_time_s ?? 0) }),
      },
    }),
    [channelName, plan, algorithm, schedule, isAttended],
  );
  const isComplete = spec && (job.program || job.file_name);
  // The page cannot see every cause of an obstacle, so it asks again for as long as there is one.
  const [obstacle, setObstacle] = useState("");
  const timing = { delayMs: 250, everyMs: obstacle ? 2000 : undefined };
  const preview = useAnswer(isComplete ? id : null, () => call("control/PreviewJob", { job }), timing);
  useEffect(() => setObstacle(preview.data?.obstacle ?? ""), [preview.data]);
  const reload = useRef(preview.reload);
  const plugged =
    channel && [channel.state, hasBattery(channel), channel.reading?.cell_v.length, wiringDoubt(channel)].join();
  useEffect(() => reload.current(), [plugged]);
  const [failure, attempt] = useAttempt([id, plugged, obstacle]);

  const start = async (): Promise<void> => {
    // What was only presumed must not change under a second press.
    setChannelName(channelName);
    showPlan(plan);
    const { job: taken, late_s: lateS } = await switchOn("control/StartJob", { ...job, queue: queues, request_id: id });
    const beginsS = taken?.started_unix_s ?? taken?.start_at_unix_s ?? 0;
    if (lateS) tell({ tone: "bad", text: `It will be ready about ${duration(lateS)} late.` });
    else if (taken?.state === "queued" && beginsS) tell({ tone: "good", text: `It starts ${moment(beginsS)}.` });
    go("channel", { name: channelName });
  };

  const trouble = failure || (preview.error?.message ?? obstacle);
  const canStart =
    channel?.reading &&
    !channel.fault &&
    preview.data &&
    !isStale &&
    !preview.error &&
    (schedule.kind === "now" || schedule.time);
  const formOf = (shown: typeof parameters): JSX.Element => (
    <ParameterForm
      parameters={shown}
      values={plan.values}
      defaults={preview.data?.job?.parameters}
      envelope={preview.latest?.envelope}
      onChange={(values) => setPlan({ ...plan, values })}
    />
  );
  const timeS = preview.data?.job?.start_at_unix_s ?? preview.data?.job?.ready_by_unix_s;
  const verb = schedule.kind === "now" ? "Start" : "Schedule";
  return (
    <div class="split start">
      <h1 class="unseen">Start a job</h1>
      <div class="stack">
        <AutoStartNews id={query.get("seen")} />
        <div class="card pickers">
          <Picker
            label="Channel"
            value={channelName}
            detail={channel && describe(channel)}
            pick={async () => {
              const chosen = await chooseChannel();
              setChannelName(chosen ?? channelName);
              if (chosen) setHasPickedChannel(true);
            }}
          />
          <Picker
            label="Battery"
            value={plan.battery?.name ?? spec}
            detail={plan.battery?.name && spec}
            pick={async () => {
              const battery = await chooseBattery(spec, channel?.reading?.cell_v.length);
              if (battery) setPlan(planFor(battery, plan.picked));
            }}
          />
          <Picker
            label="Program"
            value={program.file_name || program.program}
            detail={algorithm?.summary}
            pick={async () => {
              const chosen = await chooseProgram(spec);
              if (!chosen) return;
              const fresh = { ...planFor(plan.battery, chosen), foundOn: plan.foundOn };
              setPlan(isSameProgram(chosen, program) ? { ...fresh, values: plan.values } : fresh);
            }}
          />
        </div>
        {plan.program && !plan.picked && (
          <OldCopyBox program={plan.program} onRenewed={(picked) => setPlan({ ...plan, picked, program: picked })} />
        )}
        {parameters.length > 0 && <Card>{formOf(parameters.slice(0, 2))}</Card>}
        {parameters.length > 2 && (
          <Fold title="More settings" open={parameters.slice(2).some(({ name }) => name in plan.values) || undefined}>
            {formOf(parameters.slice(2))}
          </Fold>
        )}
        <Fold title="Start time and ready-by" open={wasScheduled || undefined}>
          <ScheduleFields schedule={schedule} onChange={setSchedule} />
        </Fold>
      </div>
      <div class="stack outcome">
        <div class="card launch">
          {preview.latest && !preview.error && (
            <div class={preview.data ? "" : "outdated"}>
              <PreviewFigures preview={preview.latest} />
            </div>
          )}
          {timeS && (
            <b>
              {schedule.kind === "start_at" ? "Starts" : "Ready by"} {moment(timeS)}
            </b>
          )}
          {trouble && <Box tone="bad">{trouble}</Box>}
          {(isAttended || preview.error?.reason === "no-cutoff") && (
            <Switch
              label="Attended"
              hint="I stay with it: nothing ends this job if the computer fails."
              value={isAttended}
              onChange={(on) => setAcceptedRisk(on ? risk : "")}
            />
          )}
          {!isComplete && <Empty>Choose a battery, or tap its tag on the reader.</Empty>}
          {channel && !plan.battery && (
            <LastBattery channel={channel} onChosen={(battery) => setPlan(planFor(battery, plan.picked))} />
          )}
          <ActionButton class="primary large" disabled={!canStart} run={() => attempt(start)}>
            {channel ? `${queues ? "Queue" : verb} on ${channel.name}` : verb}
          </ActionButton>
        </div>
        {preview.latest && !preview.error && (
          <div class={`card preview ${preview.data ? "" : "outdated"}`}>
            <PreviewCourse preview={preview.latest} />
          </div>
        )}
      </div>
    </div>
  );
}

export function Start({ query }: ViewProps): JSX.Element {
  const [kept, keep] = useKept<Plan | null>("plan", null);
  const plan = useAnswer("plan", () => (kept ? renewed(kept).catch(() => planOf(query)) : planOf(query)));
  return plan.data ? (
    <StartForm initial={plan.data} query={query} isChanged={kept !== null} onChange={keep} />
  ) : (
    <Awaited answer={plan} />
  );
}
