import { once } from 'node:events'
import { createServer } from 'node:http'
import { type WebSocket, WebSocketServer } from 'ws'
import type { Ledger } from '../ledger/ledger.js'
import type { Listener } from '../listen.js'
import { subscriptionMethods } from './methods/subscriptions.js'
import { MAX_REQUEST_BYTES, respond } from './protocol.js'
import { Subscriber } from './subscriber.js'

const NORMAL_CLOSURE = 1000

export async function serveWebSocket(
  ledger: Ledger,
  host: string,
  port: number,
): Promise<Listener> {
  const server = createServer((_request, response) => response.writeHead(426).end())
  await once(server.listen(port, host), 'listening')

  const sockets = new WebSocketServer({ server, maxPayload: MAX_REQUEST_BYTES })
  sockets.on('connection', (socket) => serve(ledger, socket))

  return {
    port,
    close: async () => {
      sockets.close()
      for (const socket of sockets.clients) {
        // The code keeps an idle client from reconnecting; its reply is not worth waiting for.
        socket.close(NORMAL_CLOSURE)
        socket.terminate()
      }
      const closed = new Promise((resolve) => server.close(resolve))
      server.closeAllConnections()
      await closed
    },
  }
}

function serve(ledger: Ledger, socket: WebSocket): void {
  const subscriber = new Subscriber((text) => socket.send(text))
  const methods = subscriptionMethods(ledger, subscriber)
  socket.on('message', (data) => {
    const response = respond(methods, data.toString())
    if (response !== undefined) socket.send(response)
  })
  socket.on('error', () => socket.terminate())
  socket.on('close', () => subscriber.close())
}
