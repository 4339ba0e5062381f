import type { AddressInfo } from 'node:net'
import type { TransactionInstruction } from '@solana/web3.js'
import Fastify, { type FastifyInstance } from 'fastify'
import type { Chain } from '../client/chain/chain.js'
import { InputError } from '../client/core/errors.js'
import type { Token } from '../client/core/money.js'
import { usdcOn } from '../client/core/networks.js'
import type { EvmCall, EvmSigner } from '../client/evm/types.js'
import { errorCode } from '../client/files/write.js'
import type { SolanaSigner } from '../client/solana/types.js'
import { facilitator } from '../facilitators/plugin.js'
import { type Backend, type Funding, httpUrl } from './backend.js'
import { startEvm } from './evm/backend.js'
import { ROLES, type Role, secretOf } from './keys.js'
import { merchant, type Till } from './merchant.js'
import { startSolana } from './solana/backend.js'
import type { Program } from './solana/programs.js'

/** The agent gets nothing: it needs no gas and holds no funds. */
const FUNDING: Readonly<Record<Role, Funding>> = {
  owner: { gas: true, usdc: 1_000_000_000n },
  agent: {},
  guardian: { gas: true },
  merchant: { gas: true, usdc: 0n },
  facilitator: { gas: true },
  attestor: { gas: true },
  rater: { gas: true },
}

export interface LocalnetOptions {
  /** 127.0.0.1 by default. */
  readonly host?: string
  /** Any free port by default. Solana also takes the port after its own, for WebSocket. */
  readonly ports?: Partial<Record<'evm' | 'solana' | 'facilitator' | 'merchant', number>>
  /** Time passes only by `clock.advance`, so that a test never meets the end of a window by chance. */
  readonly frozen?: boolean
  /** More programs for the Solana node. */
  readonly programs?: readonly Program[]
}

export interface LocalChain<Signer = unknown, Call = unknown> {
  /** JSON-RPC. */
  readonly url: string
  readonly chain: Chain<Signer, Call>
  readonly usdc: Token
  /** Anyone can derive these keys: never fund them on a public network. */
  readonly keys: Readonly<Record<Role, { readonly address: string; readonly signer: Signer }>>
  fund(address: string, funding: Funding): Promise<void>
}

export interface Localnet {
  readonly evm: LocalChain<EvmSigner, EvmCall>
  readonly solana: LocalChain<SolanaSigner, TransactionInstruction>
  readonly facilitatorUrl: string
  /** Sells `/weather` for 0.01 USDC, `/report` for 4 and `/dataset` for 8. */
  readonly merchantUrl: string
  /** Of both chains, in Unix seconds. */
  readonly clock: { now(): number; advance(seconds: number): Promise<void> }
  close(): Promise<void>
}

async function populate<Signer, Call>({
  url,
  chain,
  fund,
}: Backend<Signer, Call>): Promise<LocalChain<Signer, Call>> {
  const usdc = usdcOn(chain.network)
  if (!usdc) throw new Error(`${chain.network} has no known USDC`)
  const keys = Object.fromEntries(
    ROLES.map((role) => {
      const signer = chain.signerOf(secretOf(role))
      return [role, { address: chain.addressOf(signer), signer }]
    }),
  ) as LocalChain<Signer>['keys']
  for (const role of ROLES) await fund(keys[role].address, FUNDING[role])
  return { url, chain, usdc, keys, fund }
}

function tillOf({ chain, usdc, keys }: LocalChain): Till {
  const { extra } = chain.relayer(keys.facilitator.signer, keys.rater.signer)
  return { network: chain.network, token: usdc, payTo: keys.merchant.address, extra }
}

async function listen(app: FastifyInstance, host: string, port = 0): Promise<string> {
  try {
    await app.listen({ host, port })
  } catch (error) {
    throw errorCode(error) === 'EADDRINUSE'
      ? new InputError(`port ${port} is already in use`)
      : error
  }
  return httpUrl(host, (app.server.address() as AddressInfo).port)
}

/**
 * Starts both chains with the gate, USDC and funded keys, a facilitator and a sample merchant.
 *
 * @example
 * const net = await startLocalnet({ frozen: true })
 * await net.clock.advance(86_400)
 * await net.close()
 */
export async function startLocalnet(options: LocalnetOptions = {}): Promise<Localnet> {
  const { host = '127.0.0.1', ports = {}, frozen = false, programs } = options
  const started = Date.now()
  let skipped = 0
  const now = (): number => Math.floor((frozen ? started : Date.now()) / 1000) + skipped

  const running: { close(): PromiseLike<unknown> }[] = []
  const keep = <Part extends (typeof running)[number]>(part: Part): Part => {
    running.push(part)
    return part
  }
  const close = async (): Promise<void> => {
    // Last first: the facilitator finishes its work while the nodes still answer.
    for (const part of running.splice(0).reverse()) await part.close()
  }

  try {
    const evmBackend = keep(await startEvm({ host, port: ports.evm ?? 0, frozen, now }))
    const solanaBackend = keep(
      await startSolana({ host, port: ports.solana ?? 0, frozen, now }, programs),
    )
    const [evm, solana] = [await populate(evmBackend), await populate(solanaBackend)]
    const both: LocalChain[] = [evm, solana]

    const server = (): FastifyInstance =>
      keep(
        Fastify({
          forceCloseConnections: true,
          logger: { level: 'error', stream: process.stderr },
        }),
      )
    const networks = both.map(({ chain, keys }) => ({
      chain,
      signer: keys.facilitator.signer,
      rater: keys.rater.signer,
    }))
    const facilitatorUrl = await listen(
      server().register(facilitator, { networks, database: ':memory:', limits: false }),
      host,
      ports.facilitator,
    )
    const merchantUrl = await listen(
      server().register(merchant, { facilitatorUrl, tills: both.map(tillOf) }),
      host,
      ports.merchant,
    )

    const advance = async (seconds: number): Promise<void> => {
      if (!Number.isSafeInteger(seconds) || seconds < 0) {
        throw new InputError('the clock moves forward, by whole seconds')
      }
      if (seconds === 0) return
      skipped += seconds
      await Promise.all(
        [evmBackend, solanaBackend].map((backend) => backend.jumped(now(), seconds)),
      )
    }
    return { evm, solana, facilitatorUrl, merchantUrl, clock: { now, advance }, close }
  } catch (error) {
    await close()
    throw error
  }
}
