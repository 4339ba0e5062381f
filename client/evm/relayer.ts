import type { Address, Hex } from 'viem'
import type { Chain } from '../chain/chain.js'
import { confirm, refusedSubmission } from '../chain/confirm.js'
import { explain } from '../chain/explain.js'
import { chainAt } from '../chain/gates.js'
import type {
  Claim,
  Courier,
  CourierOptions,
  Outcome,
  Relayer,
  Submission,
  SubmitOptions,
} from '../chain/relayer.js'
import { InputError } from '../core/errors.js'
import { sameFacts } from '../core/receipt.js'
import { batchData, MAX_BATCH, PAYMENT_GAS } from './calls.js'
import type { EvmNode } from './node.js'
import { readRevocation } from './payloads.js'
import { EvmCourier } from './relay-courier.js'
import { outcomesOf } from './relay-outcomes.js'
import { gateOf, open, type Relayed, revocationData, simulatePayment } from './relay-payment.js'
import type { Relay, RelayCall } from './relay-types.js'
import type { Sender } from './sender.js'
import type { EvmSigner } from './types.js'

/** A payment, its gate, and its place among those that were submitted together. */
type Placed = Relayed & { readonly gate: Address; readonly place: number }

export class EvmRelayer implements Relayer {
  readonly address: Address
  readonly extra: Readonly<Record<string, string>>
  readonly #relay: Relay

  constructor(
    private readonly chain: Chain,
    private readonly node: EvmNode,
    private readonly sender: Sender,
    signer: EvmSigner,
    rater?: EvmSigner,
  ) {
    this.#relay = { chain, node, chainId: sender.chainId, signer, rater }
    this.address = signer.address

    const gates = chain.gates?.map(({ gate }) => gate)
    // An agent that reads only `gate` is of a release that knows only the earliest.
    const named = gates && { gate: gates.at(-1) ?? chain.gate, gates: gates.join() }
    this.extra = { gate: chain.gate, ...named, ...(rater && { rater: rater.address }) }
  }

  read(payload: unknown): Claim {
    const { id, payment } = open(payload)
    return { id, payment }
  }

  async simulate(payload: unknown): Promise<void> {
    await simulatePayment(this.chain, this.node, open(payload), {})
  }

  async submit(
    payloads: readonly unknown[],
    { record }: SubmitOptions = {},
  ): Promise<Submission[]> {
    // The gate records a payment for whoever calls it.
    const from = record ? this.#relay.rater : this.#relay.signer
    if (!from) throw new InputError('this relayer has no rater')
    if (payloads.length > MAX_BATCH)
      throw new InputError(`a batch holds at most ${MAX_BATCH} payments`)
    const submissions = new Array<Submission>(payloads.length)
    const batch: Placed[] = []
    for (const [place, payload] of payloads.entries()) {
      try {
        const relayed = open(payload, record)
        // Receipts are matched to payments by their facts.
        if (batch.some(({ payment }) => sameFacts(payment, relayed.payment)))
          throw new InputError('the batch holds this payment twice')
        batch.push({ ...relayed, gate: await gateOf(this.chain, relayed.payment.grant), place })
      } catch (error) {
        submissions[place] = refusedSubmission(error)
      }
    }

    for (const to of new Set(batch.map(({ gate }) => gate))) {
      const own = batch.filter(({ gate }) => gate === to)
      const calls = own.map(({ dataOn, payment }) => ({
        sender: from.address,
        to,
        data: dataOn(to),
        payment,
      }))
      const call = { to, data: batchData(calls.map(({ data }) => data)) }
      try {
        const hash = await this.sender.broadcast(from, call, PAYMENT_GAS * BigInt(own.length + 1))
        const sent = this.#submissions(hash, calls)
        for (const [index, { place }] of own.entries()) submissions[place] = sent(index)
      } catch (error) {
        for (const { place, payment } of own) {
          submissions[place] = refusedSubmission(
            await explain(chainAt(this.chain, to), payment, error),
          )
        }
      }
    }
    return submissions
  }

  async revoke(payload: unknown): Promise<string> {
    const revocation = readRevocation(payload)
    const call = {
      to: await gateOf(this.chain, revocation.grant),
      data: revocationData(revocation),
    }
    return (await this.sender.send(this.#relay.signer, call, PAYMENT_GAS)).transactionHash
  }

  courier(options: CourierOptions = {}): Courier {
    return new EvmCourier(this.#relay, options)
  }

  /** For each call of a transaction, by its index. */
  #submissions(hash: Hex, calls: readonly RelayCall[]): (index: number) => Submission {
    let outcomes: readonly Outcome[] | undefined
    const read = async (timeoutMs?: number): Promise<Outcome[]> => {
      const mined = await this.sender.mined(hash, timeoutMs)
      // A node that fails to give the block's time must not make a settled payment look failed.
      return confirm(hash, () => outcomesOf(this.#relay, mined, calls), timeoutMs)
    }
    return (index) => ({
      transaction: hash,
      async receipt(timeoutMs) {
        outcomes ??= await read(timeoutMs)
        const outcome = outcomes[index] ?? {}
        if ('error' in outcome) throw outcome.error
        if (outcome.receipt) return outcome.receipt
        throw new Error('a payment has a receipt or an error')
      },
    })
  }
}
