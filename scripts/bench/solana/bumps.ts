import { PublicKey } from '@solana/web3.js'
import { publicKey } from '../../../client/solana/types.js'

const FIRST_BUMP = 255

/** Whether the program finds this reputation's address at its first try. */
export function hasFirstBump(gate: string, rater: string, payee: string): boolean {
  const seeds = [Buffer.from('reputation'), publicKey(rater).toBytes(), publicKey(payee).toBytes()]
  return PublicKey.findProgramAddressSync(seeds, publicKey(gate))[1] === FIRST_BUMP
}
