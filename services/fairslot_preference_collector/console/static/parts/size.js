// How large things are on the screen.

import { useLayoutEffect, useRef, useState } from "../preact.js";

/** The pixels in a rem. The style sheet makes that more on a large screen. */
export const rem = () => parseFloat(getComputedStyle(document.documentElement).fontSize);

/** A ref for an element, and its size as that changes. */
export function useSize() {
  const ref = useRef();
  const [size, setSize] = useState({ width: 0, height: 0, rem: 16 });
  useLayoutEffect(() => {
    const element = ref.current;
    const measure = () => setSize({ width: element.clientWidth, height: element.clientHeight, rem: rem() });
    const observer = new ResizeObserver(measure);
    observer.observe(element);
    measure();
    return () => observer.disconnect();
  }, []);
  return [ref, size];
}
