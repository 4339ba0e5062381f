import { PublicKey } from '@solana/web3.js'
import type { Account } from './node.js'

const FINAL_LOADER = 'BPFLoader2111111111111111111111111111111111'
const UPGRADEABLE_LOADER = 'BPFLoaderUpgradeab1e11111111111111111111111'

/** Whether nobody can change a program. One of an unknown loader is taken to be changeable. */
export async function isFinal(
  program: Account,
  read: (address: PublicKey) => Promise<Account | null>,
): Promise<boolean> {
  if (program.owner !== UPGRADEABLE_LOADER) return program.owner === FINAL_LOADER
  // The program account names its data account, whose byte 12 says if it has an authority.
  return (await read(new PublicKey(program.data.subarray(4, 36))))?.data[12] === 0
}
