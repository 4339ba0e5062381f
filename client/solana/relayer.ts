import { PublicKey, type VersionedTransaction } from '@solana/web3.js'
import { confirm, refusedSubmission } from '../chain/confirm.js'
import { Recent } from '../chain/recent.js'
import type { Claim, Courier, Relayer, Submission } from '../chain/relayer.js'
import { InputError } from '../core/errors.js'
import type { Receipt } from '../core/receipt.js'
import { paymentsIn } from './history.js'
import { type Opened, open, type Signers } from './payloads.js'
import { decodePayment, gateIdl } from './program.js'
import type { Reader } from './reader.js'
import { SolanaCourier } from './relay-courier.js'
import type { Sender } from './sender.js'
import { associatedAccount, type TokenRef } from './token.js'
import type { SolanaSigner } from './types.js'

export class SolanaRelayer implements Relayer {
  readonly address: string
  readonly extra: Readonly<Record<string, string>>
  readonly #signer: SolanaSigner
  readonly #rater?: SolanaSigner
  readonly #signers: Signers
  readonly #gate: string
  readonly #accounts = new Recent<string>()

  constructor(
    private readonly reader: Reader,
    private readonly sender: Sender,
    signer: SolanaSigner,
    rater?: SolanaSigner,
  ) {
    this.#signer = signer
    this.#gate = reader.gate.toBase58()
    this.address = signer.publicKey.toBase58()
    this.#rater = rater
    const keys = { feePayer: this.address, ...(rater && { rater: rater.publicKey.toBase58() }) }
    this.#signers = keys
    this.extra = { gate: this.#gate, ...keys }
  }

  read(payload: unknown): Claim {
    const { id, payment, memo, recorded } = this.#open(payload)
    return { id, payment, signed: { memo, recorded } }
  }

  async simulate(payload: unknown): Promise<void> {
    await this.sender.simulate(this.#open(payload).transaction)
  }

  submit(payloads: readonly unknown[]): Promise<Submission[]> {
    return Promise.all(payloads.map((payload) => this.#submit(payload).catch(refusedSubmission)))
  }

  async revoke(payload: unknown): Promise<string> {
    return this.sender.send(await this.#sign(open(payload, 'revoke', this.#gate, this.#signers)))
  }

  courier(): Courier {
    return new SolanaCourier({
      reader: this.reader,
      sender: this.sender,
      signer: this.#signer,
      rater: this.#rater,
      openPayment: (payload) => this.#open(payload),
      openRevocation: (payload) => open(payload, 'revoke', this.#gate, this.#signers),
    })
  }

  #open(payload: unknown): Opened & Claim {
    const opened = open(payload, 'pay', this.#gate, this.#signers)
    try {
      const payment = decodePayment(opened.call)
      const key = (name: string): string => gateIdl.accountOf('pay', opened.call, name)
      // The gate takes any account of the payee's, but a merchant watches only this one.
      const expected = this.#accountOf(payment.payee, key('mint'), key('token_program'))
      if (key('destination') === expected) return { ...opened, payment }
    } catch {
      throw new InputError('invalid transaction: its `pay` instruction is malformed')
    }
    throw new InputError(
      "invalid transaction: it does not pay the payee's associated token account",
    )
  }

  /** Deriving it takes longer than all else in reading a payment. */
  #accountOf(payee: string, mint: string, program: string): string {
    const key = `${payee}:${mint}:${program}`
    const token = (): TokenRef => ({ mint: new PublicKey(mint), program: new PublicKey(program) })
    return (
      this.#accounts.get(key) ??
      this.#accounts.set(key, associatedAccount(token(), new PublicKey(payee)).toBase58())
    )
  }

  async #sign({ transaction, complete, recorded }: Opened): Promise<VersionedTransaction> {
    const rated =
      recorded && this.#rater ? await this.#rater.signTransaction(transaction) : transaction
    return complete ? rated : this.#signer.signTransaction(rated)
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
        (await this.reader.receipts(grant)).find((receipt) => receipt.transaction === signature) ??
        null
      return confirm(signature, rebuild, timeoutMs)
    }
    return { transaction: signature, receipt }
  }
}
