// Times, always in UTC. A time is the API's ISO text or milliseconds since 1970.

export const MINUTE = 60_000;
export const QUARTER = 15 * MINUTE;
export const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;

export const ms = (time) => (typeof time === "string" ? Date.parse(time) : time);
export const iso = (time) => new Date(time).toISOString().replace(".000", "");
export const date = (time) => iso(time).slice(0, 10);
export const clock = (time) => iso(time).slice(11, 16);
export const clockSeconds = (time) => iso(time).slice(11, 19);
export const dateAndClock = (time) => `${date(time)} ${ms(time) % MINUTE ? clockSeconds(time) : clock(time)}`;

/**
 * Reads `2025-07-18 18:30`, or, given a time that it is `near`, `18:30` or `1830`. That is the one from 6 hours
 * before to 18 after, so it crosses midnight. Gives NaN for anything else.
 */
export function parseTime(text, near = NaN) {
  const match = /^(?:(\d{4}-\d\d-\d\d)[ T]+)?([01]?\d|2[0-3]):?([0-5]\d)(?::([0-5]\d))?Z?$/i.exec(text.trim());
  if (!match) return NaN;
  const [, day, hours, minutes, seconds = 0] = match;
  const sinceMidnight = hours * HOUR + minutes * MINUTE + seconds * 1000;
  if (day) {
    const midnight = Date.parse(day);
    // Date.parse takes 30 February for a day in March.
    return midnight && date(midnight) === day ? midnight + sinceMidnight : NaN;
  }
  return sinceMidnight + DAY * Math.ceil((near - 6 * HOUR - sinceMidnight) / DAY);
}

/** The shortest text that `parseTime` reads back as this time. */
export function writeTime(time, near) {
  return [clock(time), clockSeconds(time)].find((text) => parseTime(text, near) === ms(time)) ?? dateAndClock(time);
}

/** Round times for an axis, at most `most` of them. */
export function ticks(start, end, most) {
  const steps = [QUARTER, 2 * QUARTER, ...[1, 2, 3, 6, 12].map((hours) => hours * HOUR)];
  const least = (end - start) / Math.max(most, 1);
  const step = steps.find((each) => each >= least) ?? Math.ceil(least / DAY) * DAY;
  const first = Math.ceil(start / step) * step;
  return Array.from({ length: Math.floor((end - first) / step) + 1 }, (_, n) => first + n * step);
}
