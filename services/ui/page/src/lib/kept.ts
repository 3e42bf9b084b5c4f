// What the user has typed and chosen in a view. It comes back after a reload and after Back, but not by a link.
import type { RefObject } from "preact";
import { useLayoutEffect, useState } from "preact/hooks";
import { route } from "./route";

const storageKey = "cellwright-kept";
const mostStored = 200;

function load(): [string, unknown][] {
  try {
    return JSON.parse(sessionStorage.getItem(storageKey) ?? "[]") as [string, unknown][];
  } catch {
    return [];
  }
}

const kept = new Map(load());

function store(): void {
  try {
    sessionStorage.setItem(storageKey, JSON.stringify([...kept].slice(-mostStored)));
  } catch {
    // It lasts as long as the page.
  }
}

// A phone may drop a hidden page without a pagehide.
document.addEventListener("visibilitychange", store);
addEventListener("pagehide", store);

/** Like useState, for a value that JSON can hold. Never keep an accepted risk in it. */
export function useKept<T>(name: string, initial: T): [T, (value: T) => void] {
  const [key] = useState(`${route.value.visit} ${name}`);
  const [value, setValue] = useState((kept.get(key) as T | undefined) ?? initial);
  const set = (changed: T): void => {
    kept.set(key, changed);
    setValue(changed);
  };
  return [value, set];
}

export function useKeptScroll(scroller: RefObject<HTMLElement>, visit: string): void {
  useLayoutEffect(() => {
    const element = scroller.current;
    if (!element) return;
    const key = `${visit} scroll`;
    const top = Number(kept.get(key) ?? 0);
    const listening = new AbortController();
    const { signal } = listening;
    // A list loads after its view is shown. So this tries until the list is long enough, or the user takes over.
    const growth = new MutationObserver(() => restore());
    const settle = (): void => {
      growth.disconnect();
      const note = (): void => {
        if (route.value.visit === visit) kept.set(key, element.scrollTop);
      };
      element.addEventListener("scroll", note, { signal });
    };
    const restore = (): void => {
      element.scrollTo(0, top);
      if (element.scrollTop >= top - 1) settle();
    };
    growth.observe(element, { childList: true, subtree: true });
    for (const name of ["pointerdown", "wheel", "keydown"])
      element.addEventListener(name, settle, { signal, once: true, passive: true });
    restore();
    return () => {
      growth.disconnect();
      listening.abort();
    };
  }, [scroller, visit]);
}
