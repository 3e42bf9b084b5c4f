import type { JSX } from "preact";
import { useId, useRef, useState } from "preact/hooks";
import { act } from "../lib/notices";
import { Icon, IconButton } from "./basics";
import { askNumber, type PadQuestion, withUnit } from "./NumberPad";

interface Field<T> {
  label: string;
  value: T;
  onChange: (value: T) => void;
  hint?: string;
}

export function TextField(props: Field<string> & { placeholder?: string; lines?: number }): JSX.Element {
  const id = useId();
  const shared = {
    id,
    value: props.value,
    placeholder: props.placeholder,
    onInput: (event: { currentTarget: { value: string } }) => props.onChange(event.currentTarget.value),
  };
  return (
    <div class="field">
      <label for={id}>{props.label}</label>
      {props.lines ? <textarea rows={props.lines} {...shared} /> : <input autocomplete="off" {...shared} />}
      {props.hint && <small>{props.hint}</small>}
    </div>
  );
}

/** A mouse and a keyboard type into it. A finger and a board's encoder open the number pad. */
export function NumberField(props: Field<string> & PadQuestion): JSX.Element {
  const id = useId();
  const byMouse = useRef(false);
  // The field goes on showing what was typed, while the form gets it with its unit.
  const [typed, setTyped] = useState("");
  const shown = withUnit(typed, props) === props.value ? typed : props.value;
  const openPad = (): void => act(async () => props.onChange((await askNumber(props)) ?? props.value));
  return (
    <div class="field">
      <label for={id}>{props.label}</label>
      <div class="joined">
        <input
          id={id}
          inputMode="none"
          autocomplete="off"
          value={shown}
          placeholder={props.placeholder}
          onInput={({ currentTarget: { value } }) => {
            setTyped(value);
            props.onChange(withUnit(value, props));
          }}
          onPointerDown={(event) => (byMouse.current = event.pointerType === "mouse")}
          onClick={() => {
            if (!byMouse.current) openPad();
            byMouse.current = false;
          }}
        />
        <IconButton icon="pad" label={`Number pad for ${props.label}`} onClick={openPad} />
      </div>
      {shown.trim() !== props.value && <small>Read as {props.value}.</small>}
      {props.hint && <small>{props.hint}</small>}
    </div>
  );
}

export function Switch({ label, value, onChange, hint }: Field<boolean>): JSX.Element {
  return (
    <div class="field">
      <label class="switch">
        {label}
        <input
          type="checkbox"
          role="switch"
          checked={value}
          onChange={(event) => onChange(event.currentTarget.checked)}
        />
      </label>
      {hint && <small>{hint}</small>}
    </div>
  );
}

export function Segments<T extends string>(props: Field<T> & { options: [value: T, label: string][] }): JSX.Element {
  return (
    <div class="field" role="group" aria-label={props.label}>
      <span class="label">{props.label}</span>
      <div class="segments">
        {props.options.map(([value, label]) => (
          <button key={value} type="button" aria-pressed={value === props.value} onClick={() => props.onChange(value)}>
            {label}
          </button>
        ))}
      </div>
      {props.hint && <small>{props.hint}</small>}
    </div>
  );
}

/** Shows a choice, and opens a sheet to change it. */
export function Picker(props: {
  label: string;
  value?: string;
  detail?: string;
  pick: () => Promise<void>;
}): JSX.Element {
  return (
    <button type="button" class="picker" onClick={() => act(props.pick)}>
      <span class="label">{props.label}</span>{" "}
      <span>
        <b class={props.value ? "" : "unset"}>{props.value || "Choose"}</b> <small>{props.detail}</small>
      </span>
      <Icon name="next" />
    </button>
  );
}

export function FileButton({ label, onFiles }: { label: string; onFiles: (files: File[]) => void }): JSX.Element {
  const input = useRef<HTMLInputElement>(null);
  return (
    <>
      <button type="button" onClick={() => input.current?.click()}>
        {label}
      </button>
      <input
        ref={input}
        type="file"
        multiple
        hidden
        onChange={({ currentTarget }) => {
          onFiles([...(currentTarget.files ?? [])]);
          currentTarget.value = "";
        }}
      />
    </>
  );
}

export function Search({ value, onChange }: Omit<Field<string>, "label">): JSX.Element {
  return (
    <input
      type="search"
      aria-label="Search"
      placeholder="Search"
      value={value}
      onInput={(event) => onChange(event.currentTarget.value)}
    />
  );
}

/** A date and a time of day in this browser's zone. */
export function DateField({ label, onChange }: { label: string; onChange: (unixS?: number) => void }): JSX.Element {
  return (
    <label class="field">
      <span class="label">{label}</span>
      <input
        type="datetime-local"
        onInput={({ currentTarget }) => onChange(Date.parse(currentTarget.value) / 1000 || undefined)}
      />
    </label>
  );
}
