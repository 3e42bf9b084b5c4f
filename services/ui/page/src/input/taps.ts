// After the first tap of a double tap, another button may lie under the finger: Resume in place of Pause, or the next
// job's Cancel. So a second tap is told by its time and place. This only marks it, and holds no event back.
const doubleTapMs = 500;
const fingerPx = 24;

const secondTaps = new WeakSet<Event>();

export function isSecondTap(event: Event): boolean {
  return secondTaps.has(event);
}

function isSamePlace(one: MouseEvent, other: MouseEvent): boolean {
  // A press by a key has no position, and a detail of 0.
  if (one.detail === 0 || other.detail === 0) return one.detail === other.detail && one.target === other.target;
  return Math.hypot(one.clientX - other.clientX, one.clientY - other.clientY) < fingerPx;
}

export function listenToTaps(): void {
  let last: MouseEvent | undefined;
  const onClick = (event: MouseEvent): void => {
    if (last && Math.abs(event.timeStamp - last.timeStamp) < doubleTapMs && isSamePlace(event, last))
      secondTaps.add(event);
    last = event;
  };
  addEventListener("click", onClick, true);
  addEventListener("input", () => (last = undefined), true);
}
