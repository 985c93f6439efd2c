// The draft that the browser keeps for a carrier and an FCA. It is good for the program that it was made in.

import { useEffect, useRef, useState } from "../preact.js";

const VERSION = 1;

function read(key) {
  try {
    const { version, program, draft } = JSON.parse(localStorage.getItem(key));
    return version === VERSION ? { program, draft: { ...draft, priced: new Map(draft.priced) } } : {};
  } catch {
    return {};
  }
}

function write(key, { program, draft }) {
  const stored = draft && { version: VERSION, program, draft: { ...draft, priced: [...draft.priced] } };
  try {
    // First, so that with no room an older draft does not come back in this one's place.
    localStorage.removeItem(key);
    if (stored) localStorage.setItem(key, JSON.stringify(stored));
    return true;
  } catch {
    return false;
  }
}

/** `draft` is null while there are no edits. `settle(sent)` ends a draft, unless it has been edited since. */
export function useKeptDraft(carrier, fca, program) {
  const key = `fairslot.draft.${JSON.stringify([carrier, fca])}`;
  const [kept, setKept] = useState(() => read(key));
  const latest = useRef();
  latest.current = kept;
  // The carrier's tabs share the draft, or one would write over another's.
  useEffect(() => {
    const look = (event) => event.key === key && setKept(read(key));
    addEventListener("storage", look);
    return () => removeEventListener("storage", look);
  }, [key]);

  const edit = (draft) => setKept({ program, draft, unsaved: !write(key, { program, draft }) });
  const settle = (sent) => latest.current.draft === sent && edit(null);
  const draft = (kept.program === program && kept.draft) || null;
  return { draft, unsaved: Boolean(draft && kept.unsaved), edit, settle };
}
