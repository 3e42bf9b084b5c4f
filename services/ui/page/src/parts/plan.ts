// The battery, the program and the settings of the Start form.
import type { Channel, Job } from "cellwright/v1";
import { useMemo, useState } from "preact/hooks";
import { useAnswer } from "../lib/answer";
import { call } from "../lib/api";
import { type ChosenBattery, isSameProgram, noProgram, type Program, storedProgram } from "./choices";
import type { Values } from "./ParameterForm";

export interface Plan {
  battery?: ChosenBattery;
  picked?: Program;
  program?: Program;
  values: Values;
  /** If the user did not choose the battery: the connection on which it was found. */
  foundOn?: string;
}

/** A program that was picked stays. The settings are the battery's own for it, and never another battery's. */
export function planFor(battery?: ChosenBattery, picked?: Program): Plan {
  const { program = "", file_name = "", file_text = "", parameters = {} } = battery ?? {};
  const usual = program || file_name ? { program, file_name, file_text } : undefined;
  return {
    battery,
    picked,
    program: picked ?? usual,
    values: usual && isSameProgram(picked ?? usual, usual) ? parameters : {},
  };
}

export async function batteryNamed(name: string): Promise<ChosenBattery | undefined> {
  return (await call("history/ListBatteries", { name, brief: true })).batteries[0];
}

export async function batteryOf(job: Job): Promise<ChosenBattery | undefined> {
  return job.battery_name ? batteryNamed(job.battery_name) : { spec: job.battery };
}

export async function planOf(query: URLSearchParams): Promise<Plan> {
  const [name, file, algorithm] = ["battery", "file", "program"].map((key) => query.get(key));
  const battery = name ? await batteryNamed(name) : undefined;
  if (file) return planFor(battery, await storedProgram(file));
  return planFor(battery, algorithm ? { ...noProgram, program: algorithm } : undefined);
}

/** The battery or the file may have been edited since the plan was kept. Its settings hold only if they still fit. */
export async function renewed(old: Plan): Promise<Plan> {
  const battery = old.battery?.name ? await batteryNamed(old.battery.name) : old.battery;
  const fresh = planFor(battery, old.picked?.file_name ? await storedProgram(old.picked.file_name) : old.picked);
  const fits =
    battery?.spec === old.battery?.spec && isSameProgram(fresh.program ?? noProgram, old.program ?? noProgram);
  return { ...fresh, values: fits ? old.values : fresh.values, foundOn: old.foundOn };
}

/** Changes when the channel gets another battery. */
export function connectionOf(channel?: Channel): string {
  return channel ? `${channel.name} ${channel.connection?.number ?? 0}` : "";
}

/** The last job, if the core has seen its battery stay plugged in. Another pack may need a far lower current. */
function jobOfPresentBattery(channel?: Channel): Job | null {
  if (channel?.connection?.presence !== "battery" || !channel.connection.battery) return null;
  return channel.job ?? (channel.was_unplugged ? null : channel.last_job);
}

/** Until the user chooses a battery, the plan is for the one that is known to be on the channel. */
export function usePlan(initial: Plan, channel?: Channel): [Plan, (plan: Plan) => void] {
  const [chosen, setChosen] = useState(initial);
  const connection = connectionOf(channel);
  const isOpen = !chosen.battery || (chosen.foundOn ?? connection) !== connection;
  const job = isOpen ? jobOfPresentBattery(channel) : null;
  const present = useAnswer(job && [connection, job.run], async () => (job ? batteryOf(job) : undefined)).data;
  const plan = useMemo(
    () => (isOpen ? { ...planFor(present, chosen.picked), foundOn: connection } : chosen),
    [isOpen, present, chosen, connection],
  );
  return [plan, setChosen];
}
