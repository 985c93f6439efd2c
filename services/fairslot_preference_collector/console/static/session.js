// Who is signed in, and what they look at. Both belong to the tab, so one browser can play several parts.

import { useLayoutEffect, useState } from "./preact.js";

const TOKEN = "fairslot.token";
let notice = null;

const address = () => new URLSearchParams(location.hash.slice(1));
const announce = () => dispatchEvent(new Event("hashchange"));

export const currentToken = () => sessionStorage.getItem(TOKEN);

/** Takes a token, or a whole sign-in link. */
export function signIn(text) {
  const [, fragment] = text.trim().split("#");
  location.replace(`#${fragment ?? new URLSearchParams({ token: text.trim() })}`);
}

export function signOut(why = null) {
  sessionStorage.removeItem(TOKEN);
  notice = why;
  announce();
}

export const signInLink = (token, fca) =>
  new URL(`#${new URLSearchParams({ token, ...(fca && { fca }) })}`, location).href;

/** The address of this page with another `fca` or `view`. */
export const linkTo = (changes) => `#${new URLSearchParams({ ...Object.fromEntries(address()), ...changes })}`;

function read() {
  const fields = address();
  if (fields.has("token")) {
    // A header takes no other characters, and a link that lost or gained some is refused like any bad token.
    sessionStorage.setItem(TOKEN, encodeURIComponent(fields.get("token")));
    notice = null;
    // Out of the address bar, which may be on a projector.
    fields.delete("token");
    history.replaceState(null, "", `#${fields}`);
  }
  return { token: currentToken(), notice, fca: fields.get("fca"), view: fields.get("view") };
}

export function useSession() {
  const [session, setSession] = useState(read);
  useLayoutEffect(() => addEventListener("hashchange", () => setSession(read())), []);
  return session;
}
