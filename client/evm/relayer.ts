import type { Address, Hex } from 'viem'
import type { Chain } from '../chain/chain.js'
import { confirm, refusedSubmission } from '../chain/confirm.js'
import { explain } from '../chain/explain.js'
import { chainAt } from '../chain/gates.js'
import type {
  Claim,
  Courier,
  CourierOptions,
  Relayer,
  Submission,
  SubmitOptions,
} from '../chain/relayer.js'
import { InputError, RefusedError, UnreachableError } from '../core/errors.js'
import { type Receipt, sameFacts } from '../core/receipt.js'
import { batchData, MAX_BATCH, PAYMENT_GAS } from './calls.js'
import { failuresIn, receiptsIn } from './logs.js'
import type { EvmNode } from './node.js'
import { readRevocation } from './payloads.js'
import { EvmCourier } from './relay-courier.js'
import { gateOf, open, type Relayed, revocationData, simulatePayment } from './relay-payment.js'
import type { Sender } from './sender.js'
import type { EvmSigner } from './types.js'

/** A payment, its gate, and its place among those that were submitted together. */
type Placed = Relayed & { readonly gate: Address; readonly place: number }

export class EvmRelayer implements Relayer {
  readonly address: Address
  readonly extra: Readonly<Record<string, string>>
  readonly #signer: EvmSigner
  readonly #rater?: EvmSigner

  constructor(
    private readonly chain: Chain,
    private readonly node: EvmNode,
    private readonly sender: Sender,
    signer: EvmSigner,
    rater?: EvmSigner,
  ) {
    this.#signer = signer
    this.address = signer.address
    this.#rater = rater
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
    await this.#simulate(open(payload))
  }

  async submit(
    payloads: readonly unknown[],
    { record }: SubmitOptions = {},
  ): Promise<Submission[]> {
    // The gate records a payment for whoever calls it.
    const from = record ? this.#rater : this.#signer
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
      const call = { to, data: batchData(own.map(({ data }) => data)) }
      try {
        const hash = await this.sender.broadcast(from, call, PAYMENT_GAS * BigInt(own.length + 1))
        own.forEach((relayed, index) => {
          submissions[relayed.place] = {
            transaction: hash,
            receipt: (timeoutMs) => this.#receipt(hash, index, relayed, timeoutMs),
          }
        })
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
    return (await this.sender.send(this.#signer, call, PAYMENT_GAS)).transactionHash
  }

  courier(options: CourierOptions = {}): Courier {
    const { chain, node } = this
    const { chainId } = this.sender
    return new EvmCourier(
      { chain, node, chainId, signer: this.#signer, rater: this.#rater },
      options,
    )
  }

  #simulate(relayed: Relayed, block?: bigint): Promise<unknown> {
    return simulatePayment(this.chain, this.node, relayed, { block })
  }

  async #receipt(hash: Hex, index: number, relayed: Placed, timeoutMs?: number): Promise<Receipt> {
    const { logs, blockNumber } = await this.sender.mined(hash, timeoutMs)
    const find = async (): Promise<Receipt | undefined> => {
      for await (const found of receiptsIn(this.node, relayed.gate, logs)) {
        if (sameFacts(relayed.payment, found)) return found
      }
      return undefined
    }
    // A node that fails to give the block's time must not make a settled payment look failed.
    const receipt = await confirm(hash, find, timeoutMs)
    if (receipt) return receipt
    const failure = failuresIn(relayed.gate, logs).get(index)
    if (failure) throw await explain(chainAt(this.chain, relayed.gate), relayed.payment, failure)
    // A reverted transaction keeps no cause, so the payment is run again at its block.
    await this.#simulate(relayed, BigInt(blockNumber)).catch((error: unknown) => {
      if (!(error instanceof UnreachableError)) throw error
    })
    throw new RefusedError('Reverted', `transaction ${hash} reverted`)
  }
}
