import { createHash } from 'node:crypto'

/** A choice and its weight. A weight of zero rules it out. */
export type Weighted<Value> = readonly [weight: number, make: () => Value]

/** A stream of choices that follows from its seed alone. */
export class Random {
  #draws = 0

  constructor(private readonly seed: string) {}

  /** 32 bytes. */
  bytes(): Buffer {
    return createHash('sha256')
      .update(`${this.seed}:${this.#draws++}`)
      .digest()
  }

  /** Both bounds are inclusive. */
  bigint(least: bigint, most: bigint): bigint {
    return least + (this.bytes().readBigUInt64BE() % (most - least + 1n))
  }

  int(least: number, most: number): number {
    return Number(this.bigint(BigInt(least), BigInt(most)))
  }

  chance(percent: number): boolean {
    return this.int(1, 100) <= percent
  }

  pick<const Value>(values: readonly Value[]): Value {
    return values[this.int(0, values.length - 1)] as Value
  }

  weighted<Value>(...choices: Weighted<Value>[]): Value {
    return this.pick(choices.flatMap(([weight, make]) => Array<typeof make>(weight).fill(make)))()
  }
}
