import { z } from 'zod'
import type { Facilitator } from './facilitator.js'

const TIMEOUT_MS = 5_000

const field = z.string().max(128).optional().catch(undefined)

const kindSchema = z.object({
  x402Version: z.number(),
  scheme: z.string(),
  network: z.string(),
  extra: z
    .object({
      gate: field,
      gates: field,
      feePayer: field,
      rater: field,
      name: field,
      version: field,
    })
    .nullish(),
})

const supportedSchema = z.object({ kinds: z.array(z.unknown()) })

export type Kind = z.output<typeof kindSchema>

/** What the facilitator settles. Requests share one call, and a failure is never cached. */
export class Supported {
  #cached?: { readonly kinds: readonly Kind[]; readonly until: number }
  #loading?: Promise<readonly Kind[] | undefined>

  constructor(
    private readonly facilitator: Facilitator,
    private readonly cacheForMs: number,
  ) {}

  /** @returns Nothing during an outage. */
  async kinds(): Promise<readonly Kind[] | undefined> {
    if (this.#cached && performance.now() < this.#cached.until) return this.#cached.kinds
    this.#loading ??= this.#load().finally(() => {
      this.#loading = undefined
    })
    return this.#loading
  }

  /** So that no more clients are asked to sign until the facilitator has answered again. */
  forget(): void {
    this.#cached = undefined
  }

  async #load(): Promise<readonly Kind[] | undefined> {
    const answer = await this.facilitator.call('/supported', { timeoutMs: TIMEOUT_MS })
    if (!answer) return undefined
    const { data } = supportedSchema.safeParse(answer.body)
    if (answer.status !== 200 || !data) {
      this.facilitator.report(`gave no usable answer to /supported (status ${answer.status})`)
      return undefined
    }
    const kinds = data.kinds.flatMap((kind) => kindSchema.safeParse(kind).data ?? [])
    this.#cached = { kinds, until: performance.now() + this.cacheForMs }
    return kinds
  }
}
