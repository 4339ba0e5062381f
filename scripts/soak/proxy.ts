import { once } from 'node:events'
import { createServer, type ServerResponse } from 'node:http'
import type { AddressInfo } from 'node:net'
import { text } from 'node:stream/consumers'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Random } from './random.js'

const DROP_REQUEST = 0.02
const DROP_REPLY = 0.03
const DELAY = 0.1
const LONGEST_DELAY_MS = 200

interface Step {
  readonly name: string
  readonly method: RegExp
  /** How far the call gets: to the proxy, to the node, or back to the facilitator. */
  readonly reaches: 'proxy' | 'node' | 'facilitator'
}

const SEND = /^(eth_sendRaw|send)Transaction$/
const RECEIPT = /^(eth_getTransactionReceipt|getTransaction)$/

/** The steps of settling, as a node sees them. */
export const STEPS: readonly Step[] = [
  { name: 'checking', method: /^(eth_call|simulateTransaction)$/, reaches: 'node' },
  { name: 'reserving', method: /^(eth_getBalance|simulateTransaction)$/, reaches: 'facilitator' },
  { name: 'recorded, not broadcast', method: SEND, reaches: 'proxy' },
  { name: 'broadcast, not acknowledged', method: SEND, reaches: 'node' },
  { name: 'landed, not seen', method: RECEIPT, reaches: 'node' },
  { name: 'seen, not answered', method: RECEIPT, reaches: 'facilitator' },
]

/** Stands between one facilitator and one node. It loses and delays calls, and can stop them at a step. */
export class FaultyProxy {
  readonly #server = createServer(async (request, response) => {
    try {
      await this.#relay(await text(request), response)
    } catch (error) {
      // A killed facilitator leaves requests half sent. Anything else is a fault of the node.
      if (request.complete) console.error(error)
      response.destroy()
    }
  })
  #trap?: { readonly step: Step; spring(): void }

  constructor(
    private readonly node: string,
    private readonly random: Random,
  ) {}

  async listen(): Promise<string> {
    await once(this.#server.listen(0, '127.0.0.1'), 'listening')
    return `http://127.0.0.1:${(this.#server.address() as AddressInfo).port}`
  }

  /** Resolves when a call gets to the step. Until `disarm`, none goes further. */
  arm(step: Step): Promise<void> {
    return new Promise((spring) => {
      this.#trap = { step, spring }
    })
  }

  disarm(): void {
    this.#trap = undefined
  }

  close(): void {
    this.#server.close().closeAllConnections()
  }

  async #relay(body: string, response: ServerResponse): Promise<void> {
    const { method } = JSON.parse(body) as { method: string }
    const trap = this.#trap?.step.method.test(method) ? this.#trap : undefined
    if (trap?.step.reaches === 'proxy') return trap.spring()
    if (this.random() < DROP_REQUEST) return void response.destroy()

    const headers = { 'content-type': 'application/json' }
    const reply = await (await fetch(this.node, { method: 'POST', headers, body })).text()
    const sprung = (JSON.parse(reply) as { result?: unknown }).result ? trap : undefined
    if (sprung?.step.reaches === 'node') return sprung.spring()
    if (this.random() < DROP_REPLY) return void response.destroy()
    if (this.random() < DELAY) await sleep(this.random() * LONGEST_DELAY_MS)
    response.writeHead(200, headers).end(reply, () => sprung?.spring())
  }
}
