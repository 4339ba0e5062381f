import type { ServerResponse } from 'node:http'
// biome-ignore lint/suspicious/noTsIgnore: only a project without Express's types has the error
/** @ts-ignore In this form the comment reaches the published declarations. */
import type { Request, Response } from 'express'
import { headOf, markPaid, type NodeRequest } from './node.js'
import { admit } from './outcomes.js'
import type { Charge } from './types.js'

export type ExpressRequest = Request
export type ExpressResponse = Response

export type ExpressHandler<Incoming, Outgoing> = (
  request: Incoming,
  response: Outgoing,
  next: (error?: unknown) => void,
) => unknown

export function wrapExpress<Incoming extends NodeRequest, Outgoing extends ServerResponse, Added>(
  charge: Charge<Incoming, Added>,
  handler: ExpressHandler<Incoming & Added, Outgoing>,
): ExpressHandler<Incoming, Outgoing> {
  return async (request, response, next) => {
    try {
      const outcome = await charge(headOf(request), request)
      if (outcome.paid) {
        markPaid(response, outcome.headers)
        await handler(admit(request, outcome), response, next)
      } else {
        const body = await outcome.response.text()
        response.statusCode = outcome.response.status
        for (const [name, value] of outcome.response.headers) response.setHeader(name, value)
        response.end(body)
      }
    } catch (error) {
      // Express takes nothing, or the text 'route', as leave to go on to the next handler unpaid.
      next(error && typeof error === 'object' ? error : new Error(String(error)))
    }
  }
}
