/* A better next price than the master's, under a single limit. Local. */
#ifndef ISOMDP_PRICE_BRACKET_H
#define ISOMDP_PRICE_BRACKET_H

/* The master's mixture of two columns, of which the first was found at the lower price. */
typedef struct {
  double price[2];
  double weight;   /* of the second */
  double crossing; /* the master's price, at which both cost the same */
} PriceBracket;

/* Returns the price to try next. It is `crossing` unless that lies well between the two prices. */
double bracket_next_price(const PriceBracket *bracket);

#endif
