import type { z } from 'zod'
import { UnreachableError } from '../../../client/core/errors.js'
import { readDocument } from './body.js'
import { MAX_MANIFEST_BYTES } from './documents.js'
import { readMessage } from './wire.js'

const MAX_ENTRIES = 1_000

/** A failure is kept briefly, so that a missing document is not asked for with every request. */
const FAILURE_MS = 5_000

export type Get = (url: string) => Promise<Response>

/** Well-known documents of one kind, each kept for a time. Callers share one request. */
export class Published<Document> {
  /** The least recently used first. */
  readonly #entries = new Map<string, { until: number; readonly document: Promise<Document> }>()

  constructor(
    private readonly schema: z.ZodType<Document>,
    private readonly keepMs: number,
    private readonly get: Get,
  ) {}

  /** @throws UnreachableError, InputError */
  read(url: string): Promise<Document> {
    let entry = this.#entries.get(url)
    if (!entry || Date.now() >= entry.until) {
      const fresh = { until: Date.now() + this.keepMs, document: this.#load(url) }
      fresh.document.catch(() => {
        fresh.until = Math.min(fresh.until, Date.now() + FAILURE_MS)
      })
      entry = fresh
    }
    this.#entries.delete(url)
    this.#entries.set(url, entry)
    const [oldest = url] = this.#entries.keys()
    if (this.#entries.size > MAX_ENTRIES) this.#entries.delete(oldest)
    return entry.document
  }

  async #load(url: string): Promise<Document> {
    const response = await this.get(url).catch(() => {
      throw new UnreachableError('there was no answer')
    })
    return readMessage(this.schema, await readDocument(response, MAX_MANIFEST_BYTES), 'document')
  }
}
