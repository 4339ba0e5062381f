export type Archive = object
