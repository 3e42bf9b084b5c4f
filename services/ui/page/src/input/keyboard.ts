import { act, stop } from "../lib/notices";
import { closeSheet } from "../parts/sheets";
import { presentCode } from "./sightings";

// A scanner types a key every few milliseconds, and nobody else does.
const scannerGapMs = 50;

const buttonTypes = ["button", "checkbox", "color", "file", "image", "radio", "range", "reset", "submit"];

/** Whatever is typed into one is no scanned code, however fast it comes. */
export function isTextField(element: unknown): element is HTMLInputElement | HTMLTextAreaElement {
  return (
    element instanceof HTMLTextAreaElement ||
    (element instanceof HTMLInputElement && !buttonTypes.includes(element.type))
  );
}

export function listenToKeyboard(): void {
  let scanned = "";
  let typedAt = 0;
  let spaceWasScanned = false;
  const onKey = (event: KeyboardEvent): void => {
    if (event.altKey && event.code === "KeyX") {
      event.preventDefault();
      stop();
      return;
    }
    if (event.key === "Escape") closeSheet();
    if (isTextField(event.target)) scanned = "";
    if (isTextField(event.target) || event.metaKey || event.repeat) return;
    if (event.timeStamp - typedAt > scannerGapMs) scanned = "";
    typedAt = event.timeStamp;
    // Its spaces and its Enter must not press the button that has the focus.
    if (scanned && [" ", "Enter", "/", "'"].includes(event.key)) event.preventDefault();
    if (event.key === " ") spaceWasScanned = scanned !== "";
    if (event.key.length === 1) scanned += event.key;
    if (event.key !== "Enter") return;
    const code = scanned;
    scanned = "";
    if (code.length >= 3) act(() => presentCode(code));
  };
  addEventListener("keydown", onKey, true);
  addEventListener("keyup", (event) => {
    if (event.key === " " && spaceWasScanned && !isTextField(event.target)) event.preventDefault();
  });
}
