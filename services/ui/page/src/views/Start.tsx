import type { Channel, Sighting } from "cellwright/v1";
import type { JSX } from "preact";
import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import { isPanel } from "../input/board";
import { offer, useTokenCatcher } from "../input/sightings";
import { useAnswer } from "../lib/answer";
import { asCallError, call, randomId, workNode } from "../lib/api";
import { duration, inUtc, moment, volts } from "../lib/format";
import { canStop, channelNamed, hasBattery, lastOpened, nodeNameOf, services, staleness, state } from "../lib/live";
import { act, tell } from "../lib/notices";
import { switchOn } from "../lib/outputs";
import { go, type ViewProps } from "../lib/route";
import { useStore } from "../lib/store";
import { Awaited, Box, Card, Empty, Fold } from "../parts/basics";
import {
  useAlgorithm,
  chooseBattery,
  chooseProgram,
  type ChosenBattery,
  isSameProgram,
  noProgram,
  type Program,
  programFields,
  storedProgram,
  useUsualProgram,
} from "../parts/choices";
import { NumberField, Picker, Segments, Switch } from "../parts/fields";
import { OldCopyBox } from "../parts/oldCopies";
import { momentUnits, ParameterForm, settingsOf, type Values } from "../parts/ParameterForm";
import { PreviewCourse, PreviewFigures } from "../parts/Preview";
import { standingOf } from "../parts/readings";
import { choose } from "../parts/sheets";

interface Plan {
  battery?: ChosenBattery;
  picked?: Program;
  program?: Program;
  values: Values;
}

interface Schedule {
  kind: "now" | "start_at" | "ready_by";
  time: string;
  resumes: boolean;
}

/** A program that was picked stays. The settings are the battery's own for it, and never another battery's. */
function planFor(battery?: ChosenBattery, picked?: Program): Plan {
  const { program = "", file_name = "", file_text = "", parameters = {} } = battery ?? {};
  const usual = program || file_name ? { program, file_name, file_text } : undefined;
  return {
    battery,
    picked,
    program: picked ?? usual,
    values: usual && isSameProgram(picked ?? usual, usual) ? parameters : {},
  };
}

async function planOf(query: URLSearchParams): Promise<Plan> {
  const [name, file, algorithm] = ["battery", "file", "program"].map((key) => query.get(key));
  const battery = name ? (await call("history/ListBatteries", { name, brief: true })).batteries[0] : undefined;
  if (file) return planFor(battery, await storedProgram(file));
  return planFor(battery, algorithm ? { ...noProgram, program: algorithm } : undefined);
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
  const [name, setName] = useState(initial);
  const wereEmpty = useRef(new Set<string>());
  const onlyOne = useRef<string>();
  for (const each of channels) if (each.reading && !hasBattery(each)) wereEmpty.current.add(each.name);
  const free = channels.filter((each) => each.state === "idle" && hasBattery(each)).map((each) => each.name);
  if (channels.length > 0) onlyOne.current ??= free.length === 1 ? free[0] : "";
  const plugged = free.find((each) => wereEmpty.current.has(each));
  useEffect(() => {
    if (plugged) setName((chosen) => chosen || plugged);
  }, [plugged]);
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

function StartForm({ initial, query }: ViewProps & { initial: Plan }): JSX.Element {
  const [channelName, setChannelName] = useChannel(query.get("channel") ?? "");
  const [hasPickedChannel, setHasPickedChannel] = useState(false);
  const [plan, setPlan] = useState(initial);
  const [schedule, setSchedule] = useState<Schedule>({ kind: "now", time: "", resumes: false });
  // The stored job must not start in place of the one that is being set up here.
  const isEdited = plan !== initial || schedule.kind !== "now" || hasPickedChannel;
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
    const [battery] = (await call("history/ListBatteries", { name: seen.battery, brief: true })).batteries;
    setPlan((old) => (old.battery?.name === seen.battery ? old : planFor(battery, old.picked)));
  };
  // A tap at the bench must not change the battery on somebody else's form.
  const isAtBench = useStore(isPanel);
  useTokenCatcher(hasChoices ? (seen) => act(() => takeToken(seen)) : null, isAtBench);
  useEffect(() => {
    if (!channelName) return;
    lastOpened.set(channelName);
    workNode.set(nodeNameOf(channelName));
  }, [channelName]);
  const [attempt, setAttempt] = useState<{ id: string; failure?: string }>();
  const isStale = useStore(staleness) !== null;
  const channel = channelNamed(channelName);
  const spec = plan.battery?.spec ?? "";
  const usual = useUsualProgram(spec);
  const program = plan.program ?? usual;
  const algorithm = useAlgorithm(spec, program);
  const parameters = algorithm?.parameters ?? [];
  const queues = channel !== undefined && canStop(channel);
  // A risk is accepted for one battery and program on one channel.
  const risk = [channelName, spec, program.program, program.file_name].join("\n");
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
  const preview = useAnswer(isComplete ? id : null, () => call("control/PreviewJob", { job }), { delayMs: 250 });
  const reload = useRef(preview.reload);
  const plugged = channel && [channel.state, hasBattery(channel), channel.reading?.cell_v.length].join();
  useEffect(() => reload.current(), [plugged]);

  const start = async (): Promise<void> => {
    setChannelName(channelName);
    setAttempt({ id });
    try {
      const { job: taken, late_s: lateS } = await switchOn("control/StartJob", {
        ...job,
        queue: queues,
        request_id: id,
      });
      const beginsS = taken?.started_unix_s ?? taken?.start_at_unix_s ?? 0;
      if (lateS) tell({ tone: "bad", text: `It will be ready about ${duration(lateS)} late.` });
      else if (taken?.state === "queued" && beginsS) tell({ tone: "good", text: `It starts ${moment(beginsS)}.` });
      go("channel", { name: channelName });
    } catch (error) {
      setAttempt({ id, failure: asCallError(error).message });
    }
  };

  const isSending = attempt?.id === id && !attempt.failure;
  const trouble = (attempt?.id === id && attempt.failure) || preview.error?.message || preview.data?.obstacle;
  const canStart =
    channel?.reading &&
    !channel.fault &&
    preview.data &&
    !isStale &&
    !isSending &&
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
              const battery = await chooseBattery(spec);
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
              const fresh = planFor(plan.battery, chosen);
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
        <Fold title="Start time and ready-by">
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
          <button class="primary large" disabled={!canStart} onClick={() => void start()}>
            {channel ? `${queues ? "Queue" : verb} on ${channel.name}` : verb}
          </button>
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
  const plan = useAnswer("plan", () => planOf(query));
  return plan.data ? <StartForm initial={plan.data} query={query} /> : <Awaited answer={plan} />;
}
