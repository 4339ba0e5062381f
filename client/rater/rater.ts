import type { Chain } from '../chain/chain.js'
import { refusal } from '../chain/refusals.js'
import { digestOf } from '../core/attestation.js'
import type { Receipt } from '../core/receipt.js'

/**
 * The key that recorded payments as they settled, and may now score and dispute each of them once.
 * Each method returns its confirmed transaction.
 *
 * @example await new Rater(chain, signer).feedback(receipt, 90)
 */
export class Rater<Signer> {
  readonly address: string
  readonly #signer: Signer

  constructor(
    readonly chain: Chain<Signer>,
    signer: Signer,
  ) {
    this.address = chain.addressOf(signer)
    this.#signer = signer
  }

  /** @param score From 0 to 100. */
  async feedback(receipt: Receipt, score: number): Promise<string> {
    return this.chain.execute(this.#signer, {
      type: 'feedback',
      ...(await this.#find(receipt)),
      score,
    })
  }

  /** No tokens move. @param reason Only its hash goes on chain. */
  async dispute(receipt: Receipt, reason: string): Promise<string> {
    return this.chain.execute(this.#signer, {
      type: 'dispute',
      ...(await this.#find(receipt)),
      reasonHash: digestOf(reason),
    })
  }

  async #find(receipt: Receipt): Promise<{ grant: string; payee: string; index: number }> {
    const index = await this.chain.recordIndex(this.address, receipt)
    if (index === undefined) throw refusal('NoSuchPayment')
    return { grant: receipt.grant, payee: receipt.payee, index }
  }
}
