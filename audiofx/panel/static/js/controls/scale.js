// Where a value stands on its knob: from 0 to 1 over the usual range, and beyond that outside it.

import { tidy, toNumber } from "../format.js";

export function scaleOf(parameter) {
  const [low, high] = parameter.usual;
  const warp = parameter.log ? Math.log : (value) => value;
  const unwarp = parameter.log ? Math.exp : (value) => value;
  const span = warp(high) - warp(low);
  return {
    /** Minus infinity, and zero on a scale of ratios, are just below the usual range. */
    position(value) {
      const position = (warp(toNumber(value)) - warp(low)) / span;
      return Number.isFinite(position) ? position : -0.001;
    },
    value: (position) => tidy(unwarp(warp(low) + position * span), parameter),
  };
}
