import type { LiteSVM } from 'litesvm'
import { Faucet } from './ledger/faucet.js'
import { Ledger } from './ledger/ledger.js'
import { Runtime } from './ledger/runtime.js'
import { listenOnPair } from './listen.js'
import { serveHttp } from './rpc/http.js'
import { accountMethods } from './rpc/methods/accounts.js'
import { clusterMethods } from './rpc/methods/cluster.js'
import { historyMethods } from './rpc/methods/history.js'
import { tokenMethods } from './rpc/methods/tokens.js'
import { transactionMethods } from './rpc/methods/transactions.js'
import type { Methods } from './rpc/protocol.js'
import { serveWebSocket } from './rpc/websocket.js'

export interface SolanaNodeOptions {
  /** The JSON-RPC port; WebSocket takes the next one. The default, 0, picks any free pair. */
  port?: number
  /** Defaults to 127.0.0.1. */
  host?: string
  /** Unix seconds, for the Clock sysvar and block times. The node's time never goes backwards. */
  now: () => number
  /** Deployed with the upgradeable loader and no upgrade authority. */
  programs?: { address: string; bytes: Uint8Array }[]
}

export interface SolanaNode {
  url: string
  /** For arranging state. What is done here leaves no history and notifies no subscriber. */
  svm: LiteSVM
  /** Also raises the block height, so blockhashes expire. */
  advanceSlots(count: number): void
  close(): Promise<void>
}

/**
 * Starts LiteSVM behind Solana's JSON-RPC and WebSocket APIs. Every transaction lands in a slot of
 * its own and is final at once.
 *
 * @example
 * const node = await startSolanaNode({ now: () => Date.now() / 1000 })
 * const connection = new Connection(node.url)
 */
export async function startSolanaNode(options: SolanaNodeOptions): Promise<SolanaNode> {
  const { port = 0, host = '127.0.0.1', now, programs = [] } = options

  const runtime = new Runtime()
  for (const { address, bytes } of programs) runtime.deploy(address, bytes)
  const ledger = new Ledger(runtime, now)

  const methods: Methods = {
    ...accountMethods(ledger),
    ...clusterMethods(ledger),
    ...historyMethods(ledger),
    ...tokenMethods(ledger),
    ...transactionMethods(ledger, new Faucet(ledger)),
  }
  const listener = await listenOnPair(
    port,
    (httpPort) => serveHttp(ledger, methods, host, httpPort),
    (webSocketPort) => serveWebSocket(ledger, host, webSocketPort),
  )

  return {
    url: `http://${host.includes(':') ? `[${host}]` : host}:${listener.port}`,
    svm: runtime.svm,
    advanceSlots: (count) => ledger.timeline.advance(count),
    close: listener.close,
  }
}
