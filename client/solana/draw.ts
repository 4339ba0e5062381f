import { randomBytes, randomInt } from 'node:crypto'
import { base58 } from '@scure/base'

import type { SignedPayment } from '../chain/chain.js'
import type { FloatOffer, FloatRoute } from '../chain/float.js'
import { UnreachableError } from '../core/errors.js'
import type { Payment } from '../core/grant.js'
import type { GrantFile } from '../core/grant-file.js'
import { parse } from '../core/wire.js'
import { transactionsUntil } from './history.js'
import { memoInstruction } from './memo.js'
import { payloadSchema } from './payloads.js'
import type { Reader } from './reader.js'
import { decode } from './relay-watch.js'
import { encode, Sender } from './sender.js'
import { associatedAccount, readMint, transferInstruction } from './token.js'
import { publicKey, type SolanaSigner } from './types.js'

const TRANSFER_UNITS = 30_000
const UNITS_PER_MEMO_BYTE = 400

/** Payments from the agent's own token account, in the shape that stock facilitators take. */
export class Draw implements FloatRoute<SolanaSigner> {
  readonly #sender: Sender

  constructor(
    private readonly reader: Reader,
    priorityFee: number,
  ) {
    // That shape always has a price.
    this.#sender = new Sender(reader, Math.max(priorityFee, 1))
  }

  faultOf({ feePayer }: FloatOffer): string | undefined {
    return feePayer ? undefined : 'names no fee payer'
  }

  async sign(
    agent: SolanaSigner,
    grant: GrantFile,
    payment: Payment,
    offer: FloatOffer,
  ): Promise<SignedPayment> {
    const { node } = this.reader
    const [token, { slot }] = await Promise.all([
      readMint(node, publicKey(grant.terms.token)),
      node.clock(),
    ])
    const { memo = randomBytes(16).toString('hex'), feePayer = grant.terms.agent } = offer
    // Under a merchant's own memo, only the limit tells two equal purchases apart.
    const units = TRANSFER_UNITS + Buffer.byteLength(memo) * UNITS_PER_MEMO_BYTE + randomInt(10_000)
    const instructions = [
      transferInstruction(token, agent.publicKey, publicKey(payment.payee), payment.amount),
      memoInstruction(memo),
    ]
    const { transaction, lastValidBlockHeight } = await this.#sender.build(
      publicKey(feePayer),
      units,
      instructions,
    )
    const payload = { transaction: encode(await agent.signTransaction(transaction)) }
    return { payment, payload, lapsesAt: lastValidBlockHeight + 1, since: Number(slot) }
  }

  /** The fee payer's signature names the transaction, so it is found by the agent's, which is last. */
  async find(
    { terms }: GrantFile,
    { payload, since = 0 }: SignedPayment,
  ): Promise<string | undefined> {
    const { node } = this.reader
    const { signatures } = decode(parse(payloadSchema, payload, 'payment').transaction)
    const own = base58.encode(signatures.at(-1) ?? new Uint8Array())
    const source = associatedAccount(
      await readMint(node, publicKey(terms.token)),
      publicKey(terms.agent),
    )
    // The account was filled before the payment was signed, so a whole history reaches that far.
    let isWhole = false
    for await (const { slot, read } of transactionsUntil(
      node,
      source.toBase58(),
      await this.reader.slot(),
    )) {
      isWhole ||= slot <= since
      if (slot < since) break
      const { transaction } = await read
      if (transaction.signatures.includes(own)) return transaction.signatures[0]
    }
    if (isWhole) return undefined
    throw new UnreachableError(`the node lacks the history of ${source}: it lags or was pruned`)
  }
}
