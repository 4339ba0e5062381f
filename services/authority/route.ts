// One description of each route serves it, checks its input and documents it.

import type { z } from 'zod'
import type { Scope } from './api-keys.js'
import type { Authority } from './authority.js'

export interface Call<Params, Query, Body> {
  readonly params: Params
  readonly query: Query
  readonly body: Body
  /** The API key's id. Empty on a public route. */
  readonly actor: string
}

export interface Route<Params = unknown, Query = unknown, Body = unknown, Reply = unknown> {
  /** OpenAPI's `operationId`. */
  readonly name: string
  readonly method: 'GET' | 'POST' | 'DELETE'
  /** With `:name` for each parameter. */
  readonly path: string
  readonly summary: string
  /** What its API key must have. Without one, the route is public. */
  readonly scope?: Scope
  /** Monitoring must get through when a client's allowance is spent. */
  readonly unlimited?: true
  readonly params?: z.ZodType<Params>
  readonly query?: z.ZodType<Query>
  readonly body?: z.ZodType<Body>
  /** Of a success. 200 by default. */
  readonly status?: 201
  readonly reply: z.ZodType<Reply>
  answer(call: Call<Params, Query, Body>, authority: Authority): Promise<NoInfer<Reply>>
}

export function route<Params, Query, Body, Reply>(
  description: Route<Params, Query, Body, Reply>,
): Route {
  return description
}
