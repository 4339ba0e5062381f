import { type Address, encodeFunctionData, type Hex, numberToHex } from 'viem'
import type { Chain, Claim, Relayer, Submission } from '../chain/chain.js'
import { refusedSubmission } from '../chain/confirm.js'
import { explain } from '../chain/explain.js'
import { DeniedError } from '../core/denied.js'
import { InputError, RefusedError, UnreachableError } from '../core/errors.js'
import type { Payment } from '../core/grant.js'
import { type Receipt, sameFacts } from '../core/receipt.js'
import { batchData, MAX_BATCH, PAYMENT_GAS, payData } from './calls.js'
import { gateAbi } from './generated/gate.js'
import { failuresIn, receiptsIn } from './logs.js'
import type { EvmNode } from './node.js'
import { readPayment, readRevocation } from './payloads.js'
import type { Sender } from './sender.js'
import type { EvmSigner } from './types.js'

interface Relayed extends Claim {
  readonly data: Hex
}

function open(payload: unknown): Relayed {
  const { authorization, proof, signature } = readPayment(payload)
  const { grant, payee, amount, ref, nonce } = authorization
  return {
    id: [grant, nonce, payee, amount, ref].join(':'),
    payment: { grant, payee, amount, reference: ref, proof },
    data: payData(authorization, proof, signature),
  }
}

export class EvmRelayer implements Relayer {
  readonly address: Address
  readonly extra: Readonly<Record<string, string>>
  readonly #signer: EvmSigner

  constructor(
    private readonly chain: Chain & { gate: Address },
    private readonly node: EvmNode,
    private readonly sender: Sender,
    signer: EvmSigner,
  ) {
    this.#signer = signer
    this.address = signer.address
    this.extra = { gate: chain.gate }
  }

  read(payload: unknown): Claim {
    const { id, payment } = open(payload)
    return { id, payment }
  }

  async simulate(payload: unknown): Promise<void> {
    await this.#simulate(open(payload))
  }

  async submit(payloads: readonly unknown[]): Promise<Submission[]> {
    if (payloads.length > MAX_BATCH)
      throw new InputError(`a batch holds at most ${MAX_BATCH} payments`)
    const submissions = new Array<Submission>(payloads.length)
    const batch: (Relayed & { place: number })[] = []
    payloads.forEach((payload, place) => {
      try {
        const relayed = open(payload)
        // Receipts are matched to payments by their facts.
        if (batch.some(({ payment }) => sameFacts(payment, relayed.payment)))
          throw new InputError('the batch holds this payment twice')
        batch.push({ ...relayed, place })
      } catch (error) {
        submissions[place] = refusedSubmission(error)
      }
    })
    if (batch.length === 0) return submissions

    const call = { to: this.chain.gate, data: batchData(batch.map(({ data }) => data)) }
    try {
      const hash = await this.sender.broadcast(
        this.#signer,
        call,
        PAYMENT_GAS * BigInt(batch.length + 1),
      )
      batch.forEach((relayed, index) => {
        submissions[relayed.place] = {
          transaction: hash,
          receipt: (timeoutMs) => this.#receipt(hash, index, relayed, timeoutMs),
        }
      })
    } catch (error) {
      for (const { place, payment } of batch) {
        submissions[place] = refusedSubmission(await this.#explained(payment, error))
      }
    }
    return submissions
  }

  async revoke(payload: unknown): Promise<string> {
    const { grant, by, signature } = readRevocation(payload)
    const data = encodeFunctionData({
      abi: gateAbi,
      functionName: 'revokeSigned',
      args: [grant, by, signature],
    })
    return (await this.sender.send(this.#signer, { to: this.chain.gate, data }, PAYMENT_GAS))
      .transactionHash
  }

  async #simulate({ data, payment }: Relayed, block?: bigint): Promise<void> {
    try {
      await this.node.call({ to: this.chain.gate, data, gas: numberToHex(PAYMENT_GAS) }, block)
    } catch (error) {
      throw await this.#explained(payment, error)
    }
  }

  async #receipt(hash: Hex, index: number, relayed: Relayed, timeoutMs?: number): Promise<Receipt> {
    const { logs, blockNumber } = await this.sender.mined(hash, timeoutMs)
    const failure = failuresIn(this.chain.gate, logs).get(index)
    const receipt = receiptsIn(this.chain.gate, logs).find((found) =>
      sameFacts(relayed.payment, found),
    )
    if (receipt) return receipt
    if (failure) throw await this.#explained(relayed.payment, failure)
    // A reverted transaction keeps no cause, so the payment is run again at its block.
    await this.#simulate(relayed, BigInt(blockNumber)).catch((error: unknown) => {
      if (!(error instanceof UnreachableError)) throw error
    })
    throw new RefusedError('Reverted', `transaction ${hash} reverted`)
  }

  async #explained(payment: Payment, error: unknown): Promise<unknown> {
    return error instanceof DeniedError ? explain(this.chain, payment, error.denial.reason) : error
  }
}
