import type { Chain } from '../client/chain/chain.js'

export interface Funding {
  /** USDC, in its smallest unit. On Solana, even zero creates the token account. */
  readonly usdc?: bigint
  /** Whether to give ether or SOL. */
  readonly gas?: boolean
}

/** One embedded chain with the gate and USDC on it. */
export interface Backend<Signer, Call> {
  readonly url: string
  readonly chain: Chain<Signer, Call>
  fund(address: string, funding: Funding): Promise<void>
  /** Called after the localnet's clock has jumped by `seconds`, to `time`. */
  jumped(time: number, seconds: number): Promise<void>
  close(): Promise<void>
}

export interface BackendOptions {
  readonly host: string
  readonly port: number
  readonly frozen: boolean
  now(): number
}

export function httpUrl(host: string, port: number): string {
  return `http://${host.includes(':') ? `[${host}]` : host}:${port}`
}
