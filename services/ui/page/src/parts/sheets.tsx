// Questions that cover the view. They are no modal dialogs, which would disable the stop buttons.
import type { ComponentChildren, JSX } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { isSecondTap } from "../input/taps";
import { sift } from "../lib/format";
import { catchBack, route } from "../lib/route";
import { Store, useStore } from "../lib/store";
import { Empty, IconButton, ShowMore } from "./basics";

interface Sheet {
  title: string;
  content: ComponentChildren;
  cancel: () => void;
}

export const sheets = new Store<Sheet[]>([]);

export function closeSheet(): void {
  sheets.value.at(-1)?.cancel();
}

/** Back closes the topmost sheet. Once all are closed, it leaves the view as usual. */
function goBack(): void {
  if (sheets.value.length === 0) history.back();
  closeSheet();
  if (sheets.value.length > 0) catchBack(goBack);
}

route.subscribe(() => {
  while (sheets.value.length > 0) closeSheet();
});

/** Gives undefined if it is closed with no answer. */
export function ask<T>(
  title: string,
  draw: (answer: (value?: T) => void) => ComponentChildren,
): Promise<T | undefined> {
  const opener = document.activeElement;
  catchBack(goBack);
  return new Promise((resolve) => {
    const answer = (value?: T): void => {
      sheets.set(sheets.value.filter((other) => other !== sheet));
      setTimeout(() => {
        if (opener instanceof HTMLElement) opener.focus();
      });
      resolve(value);
    };
    const sheet = { title, content: draw(answer), cancel: () => answer() };
    sheets.set([...sheets.value, sheet]);
  });
}

function SheetFrame({ sheet, isCovered }: { sheet: Sheet; isCovered: boolean }): JSX.Element {
  const frame = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => (frame.current?.querySelector<HTMLElement>("[data-first]") ?? frame.current)?.focus(), []);
  // A double tap on what opened the sheet must not also answer it, or close it.
  const isInUse = useRef(false);
  const skipOpeningTap = (event: Event): void => {
    isInUse.current ||= !isSecondTap(event);
    if (isInUse.current) return;
    event.preventDefault();
    event.stopImmediatePropagation();
  };
  return (
    <div
      class="veil"
      onClickCapture={skipOpeningTap}
      onClick={(event) => {
        if (event.target === event.currentTarget) sheet.cancel();
      }}
    >
      <div class="sheet" role="dialog" aria-label={sheet.title} ref={frame} tabIndex={-1} inert={isCovered}>
        <header>
          <h2>{sheet.title}</h2>
          <IconButton icon="close" label="Close" onClick={sheet.cancel} />
        </header>
        {sheet.content}
      </div>
    </div>
  );
}

export function Sheets(): JSX.Element {
  const all = useStore(sheets);
  return (
    <>
      {all.map((sheet, index) => (
        <SheetFrame key={sheet} sheet={sheet} isCovered={index < all.length - 1} />
      ))}
    </>
  );
}

export async function confirmed(title: string, consequence: string, verb: string): Promise<boolean> {
  const answered = await ask<boolean>(title, (answer) => (
    <>
      <p>{consequence}</p>
      <div class="actions">
        <button data-first onClick={() => answer()}>
          Cancel
        </button>
        <button class="danger" onClick={() => answer(true)}>
          {verb}
        </button>
      </div>
    </>
  ));
  return answered === true;
}

export interface Option<T> {
  value: T;
  label: string;
  detail?: string;
}

const optionsAtOnce = 200;

function Options<T>({ options, answer }: { options: Option<T>[]; answer: (value: T) => void }): JSX.Element {
  const [search, setSearch] = useState("");
  const [most, setMost] = useState(optionsAtOnce);
  const found = sift(options, search, ({ label, detail = "" }) => [label, detail]);
  const shown = found.slice(0, most);
  return (
    <>
      {options.length > 8 && (
        <input
          type="search"
          aria-label="Search"
          placeholder="Search"
          onInput={(event) => setSearch(event.currentTarget.value)}
        />
      )}
      <div class="options">
        {shown.map(({ value, label, detail }, index) => (
          <button key={label} data-first={index === 0 ? "" : undefined} onClick={() => answer(value)}>
            <b>{label}</b> <small>{detail}</small>
          </button>
        ))}
        {shown.length === 0 && <Empty>There is none.</Empty>}
      </div>
      <ShowMore left={found.length - most} onClick={() => setMost(most + optionsAtOnce)} />
    </>
  );
}

export function choose<T>(title: string, options: Option<T>[]): Promise<T | undefined> {
  return ask<T>(title, (answer) => <Options options={options} answer={answer} />);
}
