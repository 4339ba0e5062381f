import { once } from 'node:events'
import { createServer, type RequestListener } from 'node:http'
import type { AddressInfo } from 'node:net'
import { text } from 'node:stream/consumers'
import { onTestFinished } from 'vitest'

/** A loopback server for the length of one test. @returns Its URL. */
export async function serve(listener: RequestListener): Promise<string> {
  const server = createServer(listener).listen(0, '127.0.0.1')
  await once(server, 'listening')
  onTestFinished(() => {
    server.close()
    server.closeAllConnections()
  })
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`
}

/** The method that sends a transaction, on either chain. */
export const SEND = /send(Raw)?Transaction/

export interface RpcCall {
  readonly method: string
  readonly params: readonly unknown[]
}

/** The body of a JSON-RPC reply, or a connection closed without one. */
export type RpcReply = { result: unknown } | { error: { code: number; message: string } } | 'drop'

/** Stands before a node, so that a test can watch, lose or falsify calls. @returns Its URL. */
export function proxyNode(
  node: string,
  intercept: (call: RpcCall, forward: () => Promise<RpcReply>) => RpcReply | Promise<RpcReply>,
): Promise<string> {
  return serve(async (request, response) => {
    const headers = { 'content-type': 'application/json' }
    const body = await text(request)
    const call: RpcCall & { id: number } = JSON.parse(body)
    const forward = async () =>
      (await (await fetch(node, { method: 'POST', headers, body })).json()) as RpcReply
    const reply = await intercept(call, forward)
    if (reply === 'drop') response.destroy()
    else
      response
        .writeHead(200, headers)
        .end(JSON.stringify({ jsonrpc: '2.0', id: call.id, ...reply }))
  })
}

/** A promise that the test resolves, to order events without waiting on a timer. */
export function signal(): { readonly fired: Promise<void>; fire(): void } {
  let fire = (): void => {}
  const fired = new Promise<void>((resolve) => {
    fire = resolve
  })
  return { fired, fire }
}
