// Numbers and words as the console prints them. A missing figure is a dash.

export const DASH = "–";

const format = (options) => {
  const formatter = new Intl.NumberFormat("en-US", options);
  return (number) => (Number.isFinite(number) ? formatter.format(number).replace("-", "−") : DASH);
};
const places = (count) => ({ minimumFractionDigits: count, maximumFractionDigits: count });

export const whole = format(places(0));
export const tenths = format(places(1));
export const hundredths = format(places(2));
export const percent = format({ style: "percent" });
export const signed = format({ ...places(0), signDisplay: "exceptZero" });
export const signedTenths = format({ ...places(1), signDisplay: "exceptZero" });

export const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const sentence = (text) => capital(text) + (text.endsWith(".") ? "" : ".");

export const sum = (items, figure) => items.reduce((total, item) => total + figure(item), 0);
export const largest = (items, figure) => items.reduce((most, item) => Math.max(most, figure(item)), -Infinity);
export const meanDelay = (assignments) => sum(assignments, (each) => each.delay) / assignments.length;

/** The API's objects are keyed by users' names, and a carrier may be called `constructor`. */
export const lookup = (object) => new Map(Object.entries(object ?? {}));
