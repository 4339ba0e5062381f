// A Cloudflare Worker. On a route, what it lets through goes on to the zone's origin.

import { createEdgeHandler } from 'grantgate/ramp/edge'
import document from './edge.json'

export default { fetch: createEdgeHandler(document) }
