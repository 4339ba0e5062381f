import { Keypair, PublicKey, SystemProgram, Transaction } from '@solana/web3.js'
import { SYSTEM_PROGRAM } from './addresses.js'
import type { Ledger } from './ledger.js'
import { decodeTransaction } from './wire.js'

const FAUCET_LAMPORTS = 500_000_000n * 10n ** 9n

/** Airdrops by ordinary transfers, so that they can be confirmed and looked up. */
export class Faucet {
  readonly #ledger: Ledger
  readonly #keypair = Keypair.generate()

  constructor(ledger: Ledger) {
    this.#ledger = ledger
    ledger.runtime.setAccount({
      address: this.#keypair.publicKey.toBase58(),
      lamports: FAUCET_LAMPORTS,
      owner: SYSTEM_PROGRAM,
      executable: false,
      data: Buffer.alloc(0),
    })
  }

  /** Returns the transfer's signature. */
  airdrop(recipient: string, lamports: bigint): string {
    const ledger = this.#ledger
    const fromPubkey = this.#keypair.publicKey
    const transfer = new Transaction({ feePayer: fromPubkey, ...ledger.timeline.latestBlockhash() })
    transfer.add(
      SystemProgram.transfer({ fromPubkey, toPubkey: new PublicKey(recipient), lamports }),
    )
    transfer.sign(this.#keypair)

    ledger.timeline.openSlot()
    const transaction = ledger.load(
      decodeTransaction(transfer.serialize({ verifySignatures: false })),
    )
    ledger.execute(transaction)
    return transaction.signature
  }
}
