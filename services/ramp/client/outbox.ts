// Usage reports and disputes. Each is on disk before it is sent, and stays until it is answered.

import { join } from 'node:path'
import { z } from 'zod'
import { Queues } from '../../../client/chain/queue.js'
import type { Hex } from '../../../client/core/bytes.js'
import { quote, RefusedError } from '../../../client/core/errors.js'
import { hash } from '../../../client/core/wire.js'
import {
  disputeRequest,
  disputeResponse,
  reportRequest,
  reportResponse,
} from '../protocol/messages.js'
import { sha256Hex } from '../protocol/signed-url.js'
import { isUnauthenticated, nameOf } from './errors.js'
import { Records } from './records.js'
import type { Transport } from './transport.js'
import type { DisputeResult } from './types.js'

const FIRST_PAUSE_MS = 1_000
const LONGEST_PAUSE_MS = 60_000
const MAX_FAILURES = 3

export const letterSchema = z.object({
  exchange: z.string(),
  due: z.number().optional(),
  report: reportRequest,
  /** Once the report has been accepted. */
  reportId: z.string().optional(),
  dispute: disputeRequest.omit({ report_id: true }).optional(),
  paymentId: hash.optional(),
})

/** What is owed to an exchange about one transaction. */
export type Letter = z.output<typeof letterSchema>

export interface Reply {
  readonly reportId: string
  readonly dispute?: DisputeResult
}

/** @returns The transaction that put the dispute on chain, if any. */
export type DisputePayment = (id: Hex, reason: string) => Promise<string | undefined>

function rejected(what: 'Report' | 'Dispute', why = ''): RefusedError {
  return new RefusedError(
    `${what}Rejected`,
    `the exchange rejected the ${what.toLowerCase()}: ${quote(why)}`,
  )
}

/** A wrong clock or a key that is being rotated can be mended, so such a letter stays queued. */
function isFinal(error: unknown): boolean {
  return error instanceof RefusedError && !isUnauthenticated(error)
}

export class Outbox {
  readonly #records: Records<Letter>
  readonly #turns = new Queues()
  #flushing: Promise<unknown>
  #timer?: NodeJS.Timeout
  #pauseMs = FIRST_PAUSE_MS
  #closed = false

  /** Starts on what an earlier run left. */
  constructor(
    folder: string,
    private readonly transport: Transport,
    private readonly onError: (error: unknown) => void,
    private readonly disputePayment?: DisputePayment,
  ) {
    this.#records = new Records(join(folder, 'reports'), 'grantgate/ramp-report', letterSchema)
    this.#flushing = this.#flush().catch(onError)
  }

  /** Resolves once the letter is on disk. `reply` is the first try's, and rejects if that fails. */
  async post(letter: Letter): Promise<{ reply: Promise<Reply> }> {
    const name = sha256Hex(`${letter.exchange} ${letter.report.transaction_id}`)
    const stored = this.#turns.run(name, async () => {
      const earlier = await this.#records.get(name)
      // A dispute's report only stands in for one that was never made.
      const merged = letter.dispute
        ? { ...letter, ...earlier, dispute: letter.dispute }
        : { ...letter, dispute: earlier?.dispute }
      await this.#records.put(name, merged)
      return merged
    })
    // Queued at once, so that no flush comes between the two.
    const reply = this.#turns.run(name, async () => this.#send(name, await stored))
    reply.catch(() => undefined)
    await stored
    return { reply }
  }

  /** Gives every letter one more try. @returns How many are left for the next run. */
  async close(): Promise<number> {
    this.#closed = true
    clearTimeout(this.#timer)
    await this.#flushing
    await this.#flush()
    return (await this.#records.names()).length
  }

  /** The earliest deadline first. Exchanges are served side by side, and one that keeps failing is left alone. */
  async #flush(): Promise<void> {
    const byExchange = new Map<string, { name: string; due: number }[]>()
    for (const name of await this.#records.names()) {
      const letter = await this.#records.get(name).catch(this.onError)
      if (!letter) continue
      const waiting = byExchange.get(letter.exchange) ?? []
      byExchange.set(letter.exchange, waiting)
      waiting.push({ name, due: letter.due ?? Number.MAX_SAFE_INTEGER })
    }
    const sendAll = async (waiting: { name: string; due: number }[]): Promise<void> => {
      let failures = 0
      for (const { name } of waiting.sort((one, other) => one.due - other.due)) {
        try {
          await this.#turns.run(name, async () => {
            const letter = await this.#records.get(name)
            if (letter) await this.#send(name, letter)
          })
        } catch (error) {
          this.onError(error)
          if (!isFinal(error) && ++failures === MAX_FAILURES) return
        }
      }
    }
    await Promise.all([...byExchange.values()].map(sendAll))
  }

  #retryLater(): void {
    if (this.#closed || this.#timer) return
    this.#timer = setTimeout(() => {
      this.#timer = undefined
      this.#flushing = this.#flushing.then(() => this.#flush()).catch(this.onError)
    }, this.#pauseMs).unref()
    this.#pauseMs = Math.min(2 * this.#pauseMs, LONGEST_PAUSE_MS)
  }

  async #send(name: string, letter: Letter): Promise<Reply> {
    try {
      const reportId = letter.reportId ?? (await this.#report(letter))
      if (letter.dispute && !letter.reportId) await this.#records.put(name, { ...letter, reportId })
      const dispute = await this.#dispute(letter, reportId)
      await this.#records.remove(name)
      this.#pauseMs = FIRST_PAUSE_MS
      return { reportId, dispute }
    } catch (error) {
      if (isFinal(error)) await this.#records.setAside(name)
      else this.#retryLater()
      throw error
    }
  }

  async #report({ exchange, report }: Letter): Promise<string> {
    const answer = await this.transport.call(exchange, 'ReportUsage', report, reportResponse)
    if (!answer.accepted || !answer.report_id) throw rejected('Report', answer.rejection_reason)
    return answer.report_id
  }

  async #dispute(
    { exchange, dispute, paymentId }: Letter,
    report_id: string,
  ): Promise<DisputeResult | undefined> {
    if (!dispute) return undefined
    const answer = await this.transport.call(
      exchange,
      'DisputeTransaction',
      { ...dispute, report_id },
      disputeResponse,
    )
    if (!answer.accepted || !answer.dispute_id) throw rejected('Dispute', answer.rejection_reason)
    const resolution = answer.resolution && nameOf(answer.resolution, 'RESOLUTION_TYPE_')
    const isMadeGood = resolution === 'REDELIVERY' || resolution === 'CREDIT'
    const reason = `${dispute.reason} ${dispute.transaction_id}`
    return {
      disputeId: answer.dispute_id,
      status: nameOf(answer.status, 'DISPUTE_STATUS_'),
      resolution,
      retrievalUrl: answer.ext?.retrieval_endpoint,
      chainTransaction:
        paymentId && !isMadeGood ? await this.disputePayment?.(paymentId, reason) : undefined,
    }
  }
}
