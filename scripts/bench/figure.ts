import type { Localnet } from '../../localnet/index.js'

/** Sends real transactions under new keys, so that no measure depends on which others ran. */
export type Measure = (net: Localnet) => Promise<number>

export interface Peer {
  readonly name: string
  readonly measure: Measure
}

/** The most that a figure may be, as a multiple of its peer or in its own unit, or the least multiple. */
export type Target =
  { readonly ratio: number } | { readonly value: number } | { readonly leastRatio: number }

export interface Figure {
  readonly name: string
  readonly unit: string
  readonly measure: Measure
  readonly peer: Peer
  /** The figure is what `measure` costs beyond its peer. */
  readonly added?: boolean
  readonly target?: Target
}

export interface Result {
  readonly figure: Figure
  readonly ours: number
  readonly peer: number
}

export type Shared<Result> = (net: Localnet) => Promise<Result>

/** One run gives several figures. */
export function shared<Result>(run: Shared<Result>): Shared<Result> {
  const results = new WeakMap<Localnet, Promise<Result>>()
  return (net) => {
    const result = results.get(net) ?? run(net)
    results.set(net, result)
    return result
  }
}
