// Keeps the page up to date. It polls, as a browser allows only six open streams to one server across all its tabs.

import { Refusal, find, path } from "./api.js";
import { createContext, useContext, useEffect, useRef, useState } from "./preact.js";

const RELOAD_SECONDS = 10;

/** `{ offline, refresh, announce }` for the program on the page. */
export const Live = createContext();

/**
 * Calls `load(last)` after `after` seconds and then every `every`, and starts over when `key` changes.
 * The last value outlives an error or a change of key; `current` says whether it is for this key.
 * `refresh()` loads at once, with no `last`.
 */
export function usePoll(key, load, { every, after = 0 }) {
  const [state, setState] = useState({});
  const poll = useRef();
  useEffect(() => {
    let timer, value, stopped;
    let queue = Promise.resolve();

    async function turn(afresh) {
      clearTimeout(timer);
      if (stopped) return;
      let error;
      try {
        value = await load(afresh ? undefined : value);
      } catch (failure) {
        if (!(failure instanceof Refusal)) reportError(failure);
        [value, error] = [undefined, failure];
      }
      if (stopped) return;
      setState((old) => {
        if (error) return { ...old, error };
        return old.key === key && old.value === value && !old.error ? old : { key, value };
      });
      timer = setTimeout(next, 1000 * (error?.passing ? Math.min(every, 2) : every));
    }

    const next = (afresh) => (queue = queue.then(() => turn(afresh)));
    // A browser slows the timers of a hidden tab to as little as one a minute.
    const wake = () => document.hidden || next();
    poll.current = next;
    timer = setTimeout(next, 1000 * after);
    document.addEventListener("visibilitychange", wake);
    return () => {
      stopped = true;
      clearTimeout(timer);
      document.removeEventListener("visibilitychange", wake);
    };
  }, [key]);
  return { value: state.value, error: state.error, current: state.key === key, refresh: () => poll.current(true) };
}

const NOTHING_YET = { stage: "none", plan: null, revision: 0, issued_at: null, carriers: [], submitted: [] };

/**
 * Polls a program's status, which is cheap, and calls `load(status, route)` for the rest when that changes.
 * `given` is whatever else `load` depends on.
 */
export function useProgram(fca, load, given) {
  const route = path`programs/${fca}`;
  async function look(last) {
    const status = (fca && (await find(route))) || { fca, ...NOTHING_YET };
    const seen = JSON.stringify(status);
    // The status does not show a second flight list with the same time, or a submission replaced from elsewhere.
    if (last?.seen === seen && performance.now() - last.loadedAt < 1000 * RELOAD_SECONDS) return last;
    return { seen, status, route, ...(await load(status, route)), loadedAt: performance.now() };
  }
  return usePoll(JSON.stringify([fca, given]), look, { every: 1 });
}

/** `run(work)` does an action, brings the page up to date, and announces the text that `work` returns. */
export function useAction() {
  const { offline, refresh, announce } = useContext(Live);
  const [{ busy, refusal }, setState] = useState({});
  async function run(work) {
    setState({ busy: true });
    let outcome, refusal;
    try {
      outcome = await work();
    } catch (error) {
      refusal = error;
    }
    await refresh();
    setState({ refusal });
    if (outcome) announce(outcome);
    return !refusal;
  }
  return { run, refresh, busy, refusal, blocked: Boolean(busy || offline), dismiss: () => setState({}) };
}
