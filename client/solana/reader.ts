import { type PublicKey, SYSVAR_CLOCK_PUBKEY } from '@solana/web3.js'
import { z } from 'zod'
import { evidenceOf } from '../chain/evidence.js'
import { denyReclaimed } from '../chain/explain.js'
import { collectReceipts } from '../chain/history.js'
import { canonicalPayment } from '../chain/payment.js'
import { type Decision, deny } from '../core/decision.js'
import { InputError } from '../core/errors.js'
import { families } from '../core/family.js'
import type { Funds, Grant, Payment, Tombstone, Totals } from '../core/grant.js'
import type { Receipt } from '../core/receipt.js'
import type { Reputation } from '../core/reputation.js'
import { decide } from '../core/rules.js'
import {
  decodeGrantAccount,
  GRANT_TAG,
  type GrantAccount,
  isOwnerPaused,
  OWNER_OFFSET,
} from './accounts.js'
import { paymentsUntil } from './history.js'
import type { Account, SolanaNode } from './node.js'
import { delegateAddress } from './program.js'
import type { SolanaRegistry } from './registry.js'
import { readReputation } from './reputation.js'
import { SlotClock } from './slots.js'
import { associatedAccount, holdingOf, readMint } from './token.js'
import { publicKey } from './types.js'

export const NO_FUNDS: Funds = { balance: 0n, approval: 0n }

const epochSchema = z.object({ absoluteSlot: z.number(), blockHeight: z.number() })

/** Everything that is read from the chain. */
export class Reader {
  /** No read may come from before this slot, even if the URL stands for several nodes. */
  #finalizedSlot: number | undefined

  constructor(
    readonly node: SolanaNode,
    readonly network: string,
    readonly gate: PublicKey,
    readonly registry: SolanaRegistry,
  ) {}

  async now(): Promise<number> {
    return (await this.node.clock()).time
  }

  async finalizedHeight(): Promise<number> {
    const { absoluteSlot, blockHeight } = await this.node.ask(
      'getEpochInfo',
      [{ commitment: 'finalized' }],
      epochSchema,
    )
    this.#finalizedSlot = Math.max(this.#finalizedSlot ?? 0, absoluteSlot)
    return blockHeight
  }

  /** The latest confirmed slot, and never one from before a height that was called final. */
  async slot(): Promise<number> {
    return (await this.node.accounts([SYSVAR_CLOCK_PUBKEY], this.#finalizedSlot)).slot
  }

  async funds(address: string, mint: string): Promise<Funds> {
    const owner = publicKey(address)
    const token = await readMint(this.node, publicKey(mint))
    const account = await this.node.account(associatedAccount(token, owner))
    const { balance, approval } =
      holdingOf(account, token, owner, delegateAddress(this.gate, owner)) ?? NO_FUNDS
    return { balance, approval }
  }

  async account(id: string): Promise<GrantAccount | Tombstone> {
    return (await this.#read(id)).stored
  }

  async grant(id: string): Promise<Grant | Tombstone> {
    const stored = await this.account(id)
    return stored.terms ? (await this.#snapshot(stored)).grant : stored
  }

  async grantsOf(owner: string): Promise<string[]> {
    const matches = [
      { offset: 0, bytes: GRANT_TAG },
      { offset: OWNER_OFFSET, bytes: publicKey(owner).toBytes() },
    ]
    const accounts = await this.node.search(this.gate, matches, 0)
    return accounts.map(({ pubkey }) => pubkey).sort()
  }

  /**
   * Applies the rules to the accounts that the program's `check` would read. Simulating that
   * instruction would need a funded fee payer, which an agent does not have.
   */
  async check(given: Payment): Promise<Decision> {
    const payment = canonicalPayment(this.network, given)
    const stored = await this.account(payment.grant)
    if (!stored.terms) return denyReclaimed(stored)
    const { token, source, delegate } = stored.keys
    const payee = publicKey(payment.payee)
    const { grant, others } = await this.#snapshot(stored, source, associatedAccount(token, payee))
    if (!grant.terms) return denyReclaimed(grant)

    const from = holdingOf(others[0], token, publicKey(grant.terms.owner), delegate)
    const to = holdingOf(others[1], token, payee, delegate)
    const decision = decide(grant, from ?? NO_FUNDS, payment, {
      ...(await evidenceOf(this, grant.terms, payment)),
      held: to?.balance,
    })
    if (decision.kind !== 'allow') return decision
    if (!to) return deny('PayeeAccountMissing')
    return from?.frozen || to.frozen ? deny('TransferFailed') : decision
  }

  reputation(rater: string, payee: string): Promise<Reputation> {
    return readReputation(this.node, this.gate, rater, payee)
  }

  async receipts(id: string, after?: Totals): Promise<Receipt[]> {
    const { slot, stored } = await this.accountAndSlot(id)
    const history = paymentsUntil(this.node, this.gate.toBase58(), stored.id, slot)
    return collectReceipts(families.solana, stored, after, history)
  }

  /** With the slot that it was read at, where its history ends. */
  accountAndSlot(id: string): Promise<{ slot: number; stored: GrantAccount | Tombstone }> {
    return this.#read(id)
  }

  /** The grant, its owner's pause, the time and `more` accounts, all as of one slot. */
  async #snapshot(
    { id, keys }: GrantAccount,
    ...more: PublicKey[]
  ): Promise<{ grant: Grant | Tombstone; others: (Account | null)[] }> {
    const {
      stored,
      others: [delegate, clock, ...others],
    } = await this.#read(id, keys.delegate, SYSVAR_CLOCK_PUBKEY, ...more)
    if (!stored.terms) return { grant: stored, others }
    const { keys: _keys, ...grant } = stored
    return {
      grant: { ...grant, ownerPaused: isOwnerPaused(delegate), asOf: new SlotClock(clock).time },
      others,
    }
  }

  async #read(
    id: string,
    ...more: PublicKey[]
  ): Promise<{ slot: number; stored: GrantAccount | Tombstone; others: (Account | null)[] }> {
    const {
      slot,
      accounts: [account, ...others],
    } = await this.node.accounts([publicKey(id), ...more], this.#finalizedSlot)
    const stored = decodeGrantAccount(this.gate.toBase58(), id, account)
    if (stored.terms && stored.terms.network !== this.network) {
      throw new InputError(`grant ${id} claims to be on another network than ${this.network}`)
    }
    return { slot, stored, others }
  }
}
