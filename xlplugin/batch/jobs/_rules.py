"""What a report calls each lot-sizing method."""

RULE_NAMES = {
    "WW_PLAN": "Optimum (Wagner-Whitin)",
    "SILVERMEAL": "Silver-Meal",
    "LEAST_UNIT_COST": "Least unit cost",
    "PART_PERIOD": "Part-period",
    "PART_PERIOD_BALANCE": "Part-period balancing",
    "EOQ_TIME_SUPPLY": "Economic time supply",
    "BMY_FORWARD": "Bitran forward",
    "BMY_BACKWARD": "Bitran backward",
    "GROFF": "Groff",
    "LOT_FOR_LOT": "Lot for lot",
}
