import { PublicKey, type VersionedTransaction } from '@solana/web3.js'
import type { Claim, Relayer, Submission } from '../chain/chain.js'
import { confirm, refusedSubmission } from '../chain/confirm.js'
import { InputError } from '../core/errors.js'
import type { Receipt } from '../core/receipt.js'
import { paymentsIn } from './history.js'
import { type Opened, open } from './payloads.js'
import { accountOf, decodePayment } from './program.js'
import type { Reader } from './reader.js'
import type { Sender } from './sender.js'
import { associatedAccount } from './token.js'
import type { SolanaSigner } from './types.js'

export class SolanaRelayer implements Relayer {
  readonly address: string
  readonly extra: Readonly<Record<string, string>>
  readonly #signer: SolanaSigner
  readonly #gate: string

  constructor(
    private readonly reader: Reader,
    private readonly sender: Sender,
    signer: SolanaSigner,
  ) {
    this.#signer = signer
    this.#gate = reader.gate.toBase58()
    this.address = signer.publicKey.toBase58()
    this.extra = { gate: this.#gate, feePayer: this.address }
  }

  read(payload: unknown): Claim {
    const { id, payment, memo } = this.#open(payload)
    return { id, payment, memo }
  }

  async simulate(payload: unknown): Promise<void> {
    await this.sender.simulate(this.#open(payload).transaction)
  }

  submit(payloads: readonly unknown[]): Promise<Submission[]> {
    return Promise.all(payloads.map((payload) => this.#submit(payload).catch(refusedSubmission)))
  }

  async revoke(payload: unknown): Promise<string> {
    return this.sender.send(await this.#sign(open(payload, 'revoke', this.#gate, this.address)))
  }

  #open(payload: unknown): Opened & Claim {
    const opened = open(payload, 'pay', this.#gate, this.address)
    try {
      const payment = decodePayment(opened.call)
      const key = (name: string): PublicKey => new PublicKey(accountOf('pay', opened.call, name))
      // The gate takes any account of the payee's, but a merchant watches only this one.
      const expected = associatedAccount(
        { mint: key('mint'), program: key('token_program') },
        new PublicKey(payment.payee),
      )
      if (key('destination').equals(expected)) return { ...opened, payment }
    } catch {
      throw new InputError('invalid transaction: its `pay` instruction is malformed')
    }
    throw new InputError(
      "invalid transaction: it does not pay the payee's associated token account",
    )
  }

  async #sign({ transaction, complete }: Opened): Promise<VersionedTransaction> {
    return complete ? transaction : this.#signer.signTransaction(transaction)
  }

  async #submit(payload: unknown): Promise<Submission> {
    const opened = this.#open(payload)
    const { grant } = opened.payment
    const transaction = await this.#sign(opened)
    const signature = await this.sender.broadcast(transaction)
    const receipt = async (timeoutMs?: number): Promise<Receipt> => {
      const [found] = paymentsIn(
        await this.sender.landed(transaction, signature, timeoutMs),
        this.#gate,
        grant,
      )
      if (found?.totals) {
        const { totals, ...entry } = found
        return { grant, ...entry, ...totals }
      }
      // This node keeps no logs.
      const rebuild = async (): Promise<Receipt | null> =>
        (await this.reader.receipts(grant, 0)).find(
          (receipt) => receipt.transaction === signature,
        ) ?? null
      return confirm(signature, rebuild, timeoutMs)
    }
    return { transaction: signature, receipt }
  }
}
