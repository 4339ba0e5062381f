import { SYSVAR_CLOCK_PUBKEY } from '@solana/web3.js'
import type { Chain, GrantFile } from '../../../client/index.js'
import type { Localnet } from '../../../localnet/index.js'
import { keep } from '../fixtures.js'

export const CAPABILITY = 'kyc.tier-1.v1'

/** A method of a chain, such as `registry.profile`, and its arguments. */
export type Read = [string, ...unknown[]]

export function read(chain: Chain, [name, ...args]: Read): Promise<unknown> {
  const [method, part] = name.split('.').reverse()
  return (part ? chain[part] : chain)[method](...args)
}

async function ask(url: string, method: string, ...params: unknown[]) {
  const body = JSON.stringify({ jsonrpc: '2.0', id: 1, method, params })
  const headers = { 'content-type': 'application/json' }
  return (await (await fetch(url, { method: 'POST', headers, body })).json()).result
}

/** The code at an EVM grant's address, which holds its terms. */
export async function keepTerms({ evm }: Localnet, name: string, { id }: GrantFile) {
  const { termsHash, terms } = await evm.chain.grant(id)
  const code = await ask(evm.url, 'eth_getCode', id, 'latest')
  keep(`terms/${name}.json`, { code, termsHash, terms })
}

/** Every account of the programs, the clock, and what the client reads from them. */
export async function keepAccounts(net: Localnet, name: string, programs: string[], reads: Read[]) {
  const { url, chain } = net.solana
  const config = { encoding: 'base64' }
  const clock = SYSVAR_CLOCK_PUBKEY.toBase58()
  const found = [
    { pubkey: clock, account: (await ask(url, 'getAccountInfo', clock, config)).value },
  ]
  for (const program of programs)
    found.push(...(await ask(url, 'getProgramAccounts', program, config)))
  keep(`solana/${name}.json`, {
    accounts: found.map(({ pubkey, account }) => ({
      address: pubkey,
      owner: account.owner,
      data: account.data[0],
    })),
    reads: await Promise.all(
      reads.map(async (call) => ({ call, result: await read(chain, call) })),
    ),
  })
}
