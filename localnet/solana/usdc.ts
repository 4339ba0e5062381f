import { Keypair, PublicKey } from '@solana/web3.js'
import type { LiteSVM } from 'litesvm'
import { NETWORKS } from '../../client/core/networks.js'
import { associatedAccount, TOKEN_PROGRAMS } from '../../client/solana/token.js'
import { publicKey } from '../../client/solana/types.js'
import { secretOf } from '../keys.js'

const USDC = {
  mint: new PublicKey(NETWORKS['solana-localnet'].usdc),
  program: publicKey(TOKEN_PROGRAMS[0] ?? ''),
}

type Stored = Parameters<LiteSVM['setAccount']>[0]

/** USDC, written straight into the accounts: its mint's address has no key that we hold. */
export class Usdc {
  constructor(private readonly svm: LiteSVM) {
    const mint = Buffer.alloc(82)
    mint.writeUInt32LE(1, 0)
    mint.set(Keypair.fromSeed(secretOf('issuer')).publicKey.toBytes(), 4)
    mint.set([6, 1], 44) // Decimals, and that it is initialized.
    this.#write(USDC.mint, mint)
  }

  mint(owner: PublicKey, amount: bigint): void {
    const address = associatedAccount(USDC, owner)
    if (!this.#read(address)) {
      const account = Buffer.alloc(165)
      account.set([...USDC.mint.toBytes(), ...owner.toBytes()])
      account[108] = 1 // Initialized.
      this.#write(address, account)
    }
    this.#add(address, 64, amount) // Its balance.
    this.#add(USDC.mint, 36, amount) // The supply.
  }

  #add(address: PublicKey, offset: number, amount: bigint): void {
    const data = this.#read(address) ?? Buffer.alloc(0)
    data.writeBigUInt64LE(data.readBigUInt64LE(offset) + amount, offset)
    this.#write(address, data)
  }

  #read(address: PublicKey): Buffer | undefined {
    const account = this.svm.getAccount(address.toBase58() as Stored['address'])
    return account.exists && account.data.length > 0 ? Buffer.from(account.data) : undefined
  }

  #write(address: PublicKey, data: Uint8Array): void {
    const space = BigInt(data.length)
    this.svm.setAccount({
      address: address.toBase58() as Stored['address'],
      programAddress: USDC.program.toBase58() as Stored['address'],
      lamports: this.svm.minimumBalanceForRentExemption(space) as Stored['lamports'],
      executable: false,
      data,
      space,
    })
  }
}
