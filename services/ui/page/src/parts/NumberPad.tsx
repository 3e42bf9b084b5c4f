import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { Icon } from "./basics";
import { ask } from "./sheets";

export interface PadQuestion {
  label: string;
  value: string;
  /** The first is taken if none is chosen. */
  units: string[];
  hint?: string;
  placeholder?: string;
  /** A time of day has a colon in place of the minus sign, and no unit. */
  takesClock?: boolean;
}

const bareNumber = /^-?[\d.,]+$/;

/** What a bare number means, on the pad and from a keyboard alike. "0730" is a time of day unless a unit was chosen. */
export function withUnit(typed: string, { units, takesClock }: PadQuestion, chosenUnit?: string): string {
  const text = typed.trim();
  const clock = takesClock && !chosenUnit && /^([01]?\d|2[0-3])([0-5]\d)$/.exec(text);
  if (clock) return `${clock[1]?.padStart(2, "0") ?? ""}:${clock[2] ?? ""}`;
  return bareNumber.test(text) ? text + (chosenUnit ?? units[0] ?? "") : text;
}

function NumberPad({ question, answer }: { question: PadQuestion; answer: (text: string) => void }): JSX.Element {
  const { label, value, units, hint, placeholder, takesClock } = question;
  const [digits, setDigits] = useState("");
  // It starts on the same unit each time, so that "2" never means 2C because of an earlier entry.
  const [chosenUnit, setUnit] = useState<string>();
  const meant = withUnit(digits, question, chosenUnit);
  const unit = meant.includes(":") ? undefined : (chosenUnit ?? units[0]);
  const finish = (): void => answer(meant || value);
  const key = (text: string, boardKey = text): JSX.Element => (
    <button type="button" data-key={boardKey} onClick={() => setDigits((old) => old + text)}>
      {text}
    </button>
  );
  return (
    <form
      class="pad"
      onSubmit={(event) => {
        event.preventDefault();
        finish();
      }}
    >
      <div class="pad-display">
        <input
          data-first
          aria-label={label}
          inputMode="none"
          autocomplete="off"
          value={digits}
          placeholder={value || placeholder}
          onInput={(event) => setDigits(event.currentTarget.value)}
        />
        {meant !== digits.trim() && <span>{unit ?? meant}</span>}
      </div>
      {hint && <small>{hint}</small>}
      <div class="pad-keys">
        {["7", "8", "9", "4", "5", "6", "1", "2", "3"].map((digit) => key(digit))}
        {key(takesClock ? ":" : "-", "sign")}
        {key("0")}
        {key(".", "*")}
      </div>
      <div class="pad-units">
        {units.map((each) => (
          <button
            key={each}
            type="button"
            aria-pressed={each === unit}
            onClick={() => {
              setUnit(each);
              setDigits((old) => old || (/^-?[\d.,]+(?=[^\d.,:]*$)/.exec(value)?.[0] ?? ""));
            }}
          >
            {each}
          </button>
        ))}
      </div>
      <div class="pad-ends">
        <button type="button" data-key="C" aria-label="Erase" onClick={() => setDigits((old) => old.slice(0, -1))}>
          <Icon name="erase" />
        </button>
        <button type="button" onClick={() => answer("")}>
          {placeholder ? "Default" : "Clear"}
        </button>
        <button class="primary" data-key="#">
          OK
        </button>
      </div>
    </form>
  );
}

export function askNumber(question: PadQuestion): Promise<string | undefined> {
  return ask<string>(question.label, (answer) => <NumberPad question={question} answer={answer} />);
}
