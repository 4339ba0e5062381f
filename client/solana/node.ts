import { base58 } from '@scure/base'
import { type PublicKey, SYSVAR_CLOCK_PUBKEY } from '@solana/web3.js'
import { z } from 'zod'
import { Endpoint, NodeError, RPC_TIMEOUT_MS } from '../chain/endpoint.js'
import { UnreachableError } from '../core/errors.js'
import { SlotClock } from './slots.js'

const RETRY_PAUSES_MS = [200, 800]
const MIN_CONTEXT_SLOT_NOT_REACHED = -32016

export const base64Data = z
  .tuple([z.string(), z.literal('base64')])
  .transform(([data]) => Buffer.from(data, 'base64'))

const accountSchema = z.object({ owner: z.string(), data: base64Data, executable: z.boolean() })
const accountsSchema = z.object({
  context: z.object({ slot: z.number() }),
  value: z.array(accountSchema.nullable()),
})
const searchSchema = z.array(z.object({ pubkey: z.string(), account: accountSchema }))
const replySchema = z.object({
  result: z.unknown().optional(),
  error: z
    .object({ code: z.number(), message: z.string(), data: z.unknown().optional() })
    .optional(),
})

export type Account = z.output<typeof accountSchema>

type Reply = z.output<typeof replySchema>

/**
 * A Solana JSON-RPC endpoint whose every failure is a `GrantgateError`. `Connection` is not used
 * here because it drops the structured error of a refused transaction.
 */
export class SolanaNode {
  readonly #endpoint: Endpoint

  constructor(url: string) {
    this.#endpoint = new Endpoint('Solana', url)
  }

  /** @param pauses Before each retry of a request that got no answer. */
  async ask<Result>(
    method: string,
    params: unknown[],
    schema: z.ZodType<Result>,
    pauses: readonly number[] = RETRY_PAUSES_MS,
  ): Promise<Result> {
    const { name } = this.#endpoint
    const reply = await this.#post(method, params)
    const [pause, ...later] = pauses
    if (
      pause &&
      (typeof reply === 'string' || reply.error?.code === MIN_CONTEXT_SLOT_NOT_REACHED)
    ) {
      await new Promise((resolve) => setTimeout(resolve, pause))
      return this.ask(method, params, schema, later)
    }
    if (typeof reply === 'string')
      throw new UnreachableError(`${name} gave no usable answer: ${reply}`)
    if (reply.error) {
      const { code, message, data } = reply.error
      throw new NodeError(
        `${name} answered ${method}: ${this.#endpoint.scrub(message)}`,
        code,
        data,
      )
    }
    const result = schema.safeParse(reply.result)
    if (!result.success) throw new UnreachableError(`${name} answered ${method} in an unknown form`)
    return result.data
  }

  /** All as of one slot. */
  async accounts(
    addresses: readonly PublicKey[],
    minContextSlot?: number,
  ): Promise<{ slot: number; accounts: (Account | null)[] }> {
    const config = { commitment: 'confirmed', encoding: 'base64', minContextSlot }
    const { context, value } = await this.ask(
      'getMultipleAccounts',
      [addresses, config],
      accountsSchema,
    )
    return { slot: context.slot, accounts: value }
  }

  async account(address: PublicKey): Promise<Account | null> {
    return (await this.accounts([address])).accounts[0] ?? null
  }

  async clock(): Promise<SlotClock> {
    return new SlotClock(await this.account(SYSVAR_CLOCK_PUBKEY))
  }

  /** A program's accounts that hold the given bytes. @param length How much of their data to fetch. */
  search(
    program: PublicKey,
    matches: readonly { offset: number; bytes: Uint8Array }[],
    length?: number,
  ): Promise<z.output<typeof searchSchema>> {
    const filters = matches.map(({ offset, bytes }) => ({
      memcmp: { offset, bytes: base58.encode(bytes) },
    }))
    const dataSlice = length === undefined ? undefined : { offset: 0, length }
    return this.ask(
      'getProgramAccounts',
      [program, { commitment: 'confirmed', encoding: 'base64', filters, dataSlice }],
      searchSchema,
    )
  }

  /** The reply, or why there was none. */
  async #post(method: string, params: unknown[]): Promise<Reply | string> {
    try {
      const response = await fetch(this.#endpoint.url, {
        method: 'POST',
        headers: { 'content-type': 'application/json', ...this.#endpoint.headers },
        body: JSON.stringify({ jsonrpc: '2.0', id: 1, method, params }),
        signal: AbortSignal.timeout(RPC_TIMEOUT_MS),
      })
      const body = await response.text()
      return response.ok ? replySchema.parse(JSON.parse(body)) : `HTTP status ${response.status}`
    } catch (error) {
      if (error instanceof TypeError) return 'the connection failed'
      return error instanceof DOMException ? 'the request timed out' : 'the reply is not JSON-RPC'
    }
  }
}
