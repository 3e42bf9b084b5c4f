// The keys, the encoder and the select buttons of the boards. They work one page only: the panel.
import { claimPanel, randomId, session } from "../lib/api";
import { lastRecord, services, state } from "../lib/live";
import { stop, tell } from "../lib/notices";
import { go, route } from "../lib/route";
import { Store } from "../lib/store";
import { closeSheet, sheets } from "../parts/sheets";
import { isTextField } from "./keyboard";

const pageId = randomId();
export const isPanel = new Store(false);

export function becomePanel(take: boolean): void {
  const role = session.value?.role;
  if (role !== null && role !== "viewer") claimPanel(pageId, take).catch(() => undefined);
}

function moveFocus(steps: number): void {
  const scope = document.querySelector(".sheet:not([inert])") ?? document;
  const all = [...scope.querySelectorAll<HTMLElement>("a[href], button, input, textarea, summary")].filter(
    (each) =>
      !each.matches(":disabled, [tabindex='-1'], [inert] *, details:not([open]) > :not(summary) *") &&
      each.offsetParent,
  );
  const here = all.findIndex((each) => each === document.activeElement);
  const first = Math.max(
    0,
    all.findIndex((each) => each.closest("main")),
  );
  const next = all.at(here < 0 ? first : (here + steps) % all.length);
  next?.focus();
  next?.scrollIntoView({ block: "nearest" });
}

function pressFocused(): void {
  // Only what visibly has the focus, and not what a finger touched last.
  if (document.body.classList.contains("by-board") && document.activeElement instanceof HTMLElement)
    document.activeElement.click();
}

function typeInField(key: string): void {
  const field = document.activeElement;
  if (!isTextField(field)) return;
  field.value = key === "C" ? field.value.slice(0, -1) : field.value + key;
  field.dispatchEvent(new Event("input", { bubbles: true }));
}

/** The core that has the board has stopped its own channels. */
function stopOtherNodes(): void {
  if (state.value.nodes.length > 0) stop();
}

function pressKey(key: string, channel: string): void {
  const padKey = document.querySelector<HTMLElement>(`.sheet:not([inert]) [data-key="${CSS.escape(key)}"]`);
  if (padKey) padKey.click();
  else if (key === "A") go("");
  else if (key === "B") go("start", { channel });
  else if (key === "D") stopOtherNodes();
  else if (key === "#") pressFocused();
  else if (key === "+" || key === "-") moveFocus(key === "+" ? -1 : 1);
  else if (key !== "*") typeInField(key);
  else if (sheets.value.length > 0) closeSheet();
  else if (route.value.view) history.back();
}

export function listenToBoards(): void {
  const isKiosk = new URLSearchParams(location.search).has("panel");
  becomePanel(isKiosk);
  setInterval(() => {
    if (!document.hidden && (isPanel.value || isKiosk || services.value?.panel === "")) becomePanel(isKiosk);
  }, 1500);
  services.subscribe((now) => isPanel.set(now?.panel === pageId));
  addEventListener("pointerdown", () => document.body.classList.remove("by-board"));

  lastRecord.subscribe((record) => {
    if (record?.event?.kind !== "device") return;
    if (record.event.code === "stop-all") tell({ tone: "plain", text: record.event.message });
    if (!isPanel.value) return;
    const { code, message } = record.event;
    if (code === "encoder") moveFocus(Math.sign(Number(message)));
    if (code === "button" && message === "select") go("channel", { name: record.channel });
    if (code === "button" && message === "encoder") pressFocused();
    if (code === "key") pressKey(message, record.channel);
    if (["encoder", "button", "key"].includes(code)) document.body.classList.add("by-board");
  });
}
