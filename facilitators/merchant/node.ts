// What Express and Fastify share: both stand on Node's request and response.

import type { IncomingHttpHeaders, ServerResponse } from 'node:http'
import { privately } from './headers.js'
import type { RequestHead } from './types.js'

export interface NodeRequest {
  readonly method: string
  readonly protocol: string
  readonly host?: string
  readonly originalUrl: string
  readonly headers: IncomingHttpHeaders
}

export function headOf({ method, protocol, host, originalUrl, headers }: NodeRequest): RequestHead {
  return {
    method,
    url: `${protocol}://${host ?? 'localhost'}${originalUrl}`,
    headers: { get: (name) => headers[name]?.toString() ?? null },
  }
}

/** Adds the headers of a paid response, and keeps it private whatever the handler sets later. */
export function markPaid(response: ServerResponse, headers: Headers): void {
  for (const [name, value] of headers) response.setHeader(name, value)
  const setHeader = response.setHeader.bind(response)
  response.setHeader = (name, value) =>
    setHeader(name, name.toLowerCase() === 'cache-control' ? privately(`${value}`) : value)
}
