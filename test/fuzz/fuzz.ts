// GRANTGATE_SEED picks other mutants, and GRANTGATE_FUZZ multiplies their number.

import { inspect } from 'node:util'
import { expect, it, vi } from 'vitest'
import { GrantgateError } from '../../client/core/errors.js'
import { toJson } from '../../client/core/wire.js'
import { Random } from '../differential/random.js'
import { jsonOrNothing, mutateJson, SECRET } from './mutate.js'

const seed = process.env.GRANTGATE_SEED || 'fuzz'
const scale = Number(process.env.GRANTGATE_FUZZ || 1)

const MAX_MESSAGE = 1_000
const UNPRINTABLE = /[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/u

interface Target<Input> {
  /** Inputs that `run` accepts. */
  readonly seeds: readonly Input[]
  readonly cases: number
  readonly mutate: (input: Input, random: Random) => Input
  /** Throws a refusal, or returns false, unless it accepts the input. Asserts what must then hold. */
  readonly run: (input: Input, original: Input) => unknown
  /** The module's own refusal, beside `GrantgateError`. */
  readonly refusal?: abstract new (
    ...args: never[]
  ) => Error
}

/** What is wrong with an error as the answer to bad input. */
function faultOf(error: unknown, refusal: Target<never>['refusal'] = GrantgateError) {
  if (!(error instanceof GrantgateError || error instanceof refusal)) return 'it is no refusal'
  if (error.message.length > MAX_MESSAGE) return 'the message is too long'
  if (UNPRINTABLE.test(error.message)) return 'the message has a control character'
  return error.message.includes(SECRET) ? 'the message repeats a secret' : undefined
}

export function fuzz<Input>(name: string, { seeds, cases, mutate, run, refusal }: Target<Input>) {
  it(name, { timeout: 120_000 * Math.max(scale, 1) }, async ({ annotate }) => {
    for (const input of seeds) expect(await run(input, input), 'a seed').not.toBe(false)
    // The first case of each fault, by where it was thrown.
    const faults = new Map<string, string>()
    const total = Math.ceil(cases * scale)
    let accepted = 0
    for (let index = 0; index < total; index++) {
      const random = new Random(`${seed}:${name}:${index}`)
      const original = random.pick(seeds)
      let input = mutate(original, random)
      while (random.chance(20)) input = mutate(input, random)
      try {
        if ((await run(input, original)) !== false) accepted++
      } catch (error) {
        const fault = faultOf(error, refusal)
        if (!fault) continue
        const place = error.stack.match(/^ +at (?!.*node_modules).*\.ts:.*/m)?.[0].trim()
        const kind = `${fault}, ${place}`
        const shown = [String(error), input].map((each) =>
          inspect(each, { maxStringLength: 5_000 }),
        )
        if (!faults.has(kind)) faults.set(kind, `case ${index}: ${kind}\n${shown.join('\n')}`)
      }
    }
    await annotate(`${total} mutants, ${accepted} accepted`)
    const report = [`with GRANTGATE_SEED=${seed}`, ...faults.values()].join('\n\n')
    expect(faults.size, report).toBe(0)
    expect({}).not.toHaveProperty('polluted')
  })
}

type JsonTarget<Input> = Omit<Target<Input>, 'mutate' | 'seeds'> & { seeds: readonly unknown[] }

/** For a reader of JSON text. A seed is text, or a value to write as JSON. */
export function fuzzJson(name: string, { seeds, ...target }: JsonTarget<string>) {
  const texts = seeds.map((each) => (typeof each === 'string' ? each : toJson(each)))
  fuzz(name, { ...target, seeds: texts, mutate: mutateJson })
}

/** For a reader of JSON that is already parsed. */
export function fuzzValue(name: string, { run, ...target }: JsonTarget<never>) {
  fuzzJson(name, {
    ...target,
    run(text, original) {
      const value = jsonOrNothing(text)
      return value !== undefined && run(value as never, JSON.parse(original) as never)
    },
  })
}

/** As JSON holds it, where -0 is 0. */
export const plain = (value: unknown) => JSON.parse(toJson(value))

/** Makes seeds whose keys and nonces are the same in each run. */
export async function repeatably<Seeds>(make: () => Seeds | Promise<Seeds>): Promise<Seeds> {
  const random = new Random('entropy')
  const spy = vi.spyOn(crypto, 'getRandomValues').mockImplementation((bytes) =>
    Object.assign(
      bytes,
      bytes.map(() => random.int(0, 255)),
    ),
  )
  try {
    return await make()
  } finally {
    spy.mockRestore()
  }
}
