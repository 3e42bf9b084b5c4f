import type { Sighting } from "cellwright/v1";
import { useLayoutEffect, useRef } from "preact/hooks";
import { call, randomId } from "../lib/api";
import { services } from "../lib/live";
import { act, tell } from "../lib/notices";
import { address, route } from "../lib/route";
import { Store } from "../lib/store";
import { sheets } from "../parts/sheets";
import { isPanel } from "./board";

/** Set while a view waits for a token of its own. */
const tokenCatcher = new Store<{ answer: (sighting: Sighting) => void; takesTaps: boolean } | null>(null);

/**
 * While `answer` is given, it gets the codes that are typed on this page, and with `takesTaps` the readers' tokens too.
 * None of these starts anything with no touch.
 */
export function useTokenCatcher(answer: ((sighting: Sighting) => void) | null, takesTaps = true): void {
  const latest = useRef(answer);
  latest.current = answer;
  const catches = answer !== null;
  useLayoutEffect(() => {
    if (!catches) return;
    const form = randomId();
    const say = (release: boolean): void => void call("tokens/CatchTaps", { form, release }, 3).catch(() => undefined);
    tokenCatcher.set({ answer: (seen) => latest.current?.(seen), takesTaps });
    if (!takesTaps) return () => tokenCatcher.set(null);
    say(false);
    const timer = setInterval(() => document.hidden || say(false), 1500);
    return () => {
      clearInterval(timer);
      tokenCatcher.set(null);
      say(true);
    };
  }, [catches, takesTaps]);
}

export function addressOf(seen: Sighting): string {
  if (seen.auto_start === "started") return address("channel", { name: seen.channel });
  if (seen.battery) return address("start", { battery: seen.battery, channel: seen.channel, seen: seen.id });
  const { name, spec, raised_ratings: ratings } = seen.claim ?? {};
  return address("enrol", { token: seen.token, channel: seen.channel, name, spec, ratings });
}

/** A battery's name as it is stored, if the code differs from it only in case and spaces, and means nothing else. */
async function asStored(code: string): Promise<string> {
  const { batteries } = await call("history/ListBatteries", { brief: true }, 3).catch(() => ({ batteries: [] }));
  const plain = (text: string): string => text.trim().toLowerCase().replace(/\s+/g, " ");
  const [only, ...others] = batteries.filter(({ name }) => plain(name) === plain(code));
  const isToken = batteries.some(({ tokens }) => tokens.includes(`code:${code.trim()}`));
  return only && others.length === 0 && !isToken ? only.name : code;
}

export async function presentCode(code: string): Promise<void> {
  if (/cw_[0-9a-f]{16}/i.test(code))
    throw new Error("That is an access token, so it was sent nowhere. Sign in with it under Settings.");
  const isForForm = tokenCatcher.value !== null;
  const { sighting } = await call("tokens/PresentCode", { code: await asStored(code), only_identify: isForForm });
  if (sighting && tokenCatcher.value) tokenCatcher.value.answer(sighting);
  else if (sighting) offer(sighting, true);
}

export function offer(seen: Sighting, opens: boolean): void {
  const href = addressOf(seen);
  if (!seen.battery && seen.message) tell({ tone: "bad", text: `The token cannot be looked up. ${seen.message}` });
  else if (opens) location.hash = href;
  else if (seen.battery)
    tell({ tone: "plain", text: `${seen.battery} is on ${seen.source}.`, link: { label: "Start", href } });
  else tell({ tone: "plain", text: `An unknown token is on ${seen.source}.`, link: { label: "Enrol", href } });
}

function greet(seen: Sighting): void {
  // The page on which a code was typed has its answer already.
  if (!seen.source) return;
  const isFree = sheets.value.length === 0 && ["", "start", "channel", "tokens"].includes(route.value.view);
  if (!tokenCatcher.value?.takesTaps) {
    offer(seen, isPanel.value && isFree);
    return;
  }
  // The tap may have come before the token service heard of the form.
  if (seen.auto_start === "waiting") act(() => call("tokens/CancelAutoStart", { sighting: seen.id }));
  tokenCatcher.value.answer(seen);
}

function tellOfAutoStart(seen: Sighting): void {
  const isShown = route.value.query.get("seen") === seen.id;
  if (seen.auto_start === "started" && isShown) location.hash = addressOf(seen);
  if (seen.auto_start === "started") tell({ tone: "good", text: `${seen.battery}: ${seen.message}` });
}

export function followSightings(): void {
  let known: Map<string, string> | undefined;
  services.subscribe((now) => {
    if (!now?.tokens) return;
    const { sightings } = now.tokens;
    for (const seen of known ? [...sightings].reverse() : []) {
      if (!known?.has(seen.id)) greet(seen);
      if (known?.get(seen.id) !== seen.auto_start) tellOfAutoStart(seen);
    }
    known = new Map(sightings.map((seen) => [seen.id, seen.auto_start]));
  });
}
