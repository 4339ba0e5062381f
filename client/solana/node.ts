import { base58 } from '@scure/base'
import { type PublicKey, SYSVAR_CLOCK_PUBKEY } from '@solana/web3.js'
import { z } from 'zod'
import { type NodeUrls, Rpc } from '../chain/endpoint.js'
import { UnreachableError } from '../core/errors.js'
import { SLOT_FEATURES, SlotClock } from './slots.js'

const base64Data = z
  .tuple([z.string(), z.literal('base64')])
  .transform(([data]) => Buffer.from(data, 'base64'))

const accountSchema = z.object({ owner: z.string(), data: base64Data, executable: z.boolean() })
const accountsSchema = z.object({
  context: z.object({ slot: z.number() }),
  value: z.array(accountSchema.nullable()),
})
const searchSchema = z.array(z.object({ pubkey: z.string(), account: accountSchema }))

export type Account = z.output<typeof accountSchema>

/**
 * A Solana JSON-RPC endpoint whose every failure is a `GrantgateError`. `Connection` is not used
 * here because it drops the structured error of a refused transaction.
 */
export class SolanaNode {
  readonly #rpc: Rpc

  constructor(urls: NodeUrls) {
    this.#rpc = new Rpc('Solana', urls, 'getGenesisHash')
  }

  /** @param isRepeatable Whether to ask again after a request that got no answer. */
  async ask<Result>(
    method: string,
    params: unknown[],
    schema: z.ZodType<Result>,
    isRepeatable?: boolean,
  ): Promise<Result> {
    const result = schema.safeParse(await this.#rpc.request(method, params, isRepeatable))
    if (!result.success)
      throw new UnreachableError(`${this.#rpc.name} answered ${method} in an unknown form`)
    return result.data
  }

  /** All as of one slot. */
  async accounts(
    addresses: readonly PublicKey[],
    minContextSlot?: number,
    commitment: 'confirmed' | 'finalized' = 'confirmed',
  ): Promise<{ slot: number; accounts: (Account | null)[] }> {
    const config = { commitment, encoding: 'base64', minContextSlot }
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
    return (await this.withClock([])).clock
  }

  /** Accounts, and the clock of the slot that they were read in. */
  async withClock(
    addresses: readonly PublicKey[],
  ): Promise<{ clock: SlotClock; accounts: (Account | null)[] }> {
    const { accounts } = await this.accounts([...addresses, SYSVAR_CLOCK_PUBKEY, ...SLOT_FEATURES])
    const [sysvar, ...features] = accounts.splice(addresses.length)
    return { clock: new SlotClock(sysvar, features), accounts }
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
}
