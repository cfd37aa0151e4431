"""The REST API and its schema."""

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["auctions.api.authentication.KeyAuthentication"],
    "DEFAULT_PERMISSION_CLASSES": [
        "auctions.api.permissions.HasKey",
        "auctions.api.permissions.TradingKeyToWrite",
    ],
    "DEFAULT_PARSER_CLASSES": ["auctions.api.codec.JsonParser"],
    "DEFAULT_RENDERER_CLASSES": ["auctions.api.codec.JsonRenderer"],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "auctions.api.codec.OneFormat",
    "DEFAULT_PAGINATION_CLASS": "auctions.api.paging.Pages",
    "DEFAULT_METADATA_CLASS": None,
    "DEFAULT_SCHEMA_CLASS": "auctions.api.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "auctions.api.errors.handle",
    "URL_FORMAT_OVERRIDE": None,
}

SPECTACULAR_SETTINGS = {
    "TITLE": "Crosshall",
    "VERSION": "1",
    "DESCRIPTION": "Prices and money are decimal strings. Quantities and milliseconds are integers.",
    "OAS_VERSION": "3.1.0",
    "COMPONENT_SPLIT_REQUEST": True,
    "ENUM_GENERATE_CHOICE_DESCRIPTION": False,
    "SORT_OPERATIONS": False,
    "POSTPROCESSING_HOOKS": ["auctions.api.openapi.expand_structs"],
}
