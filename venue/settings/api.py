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
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_METADATA_CLASS": None,
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "auctions.api.errors.handle",
    "URL_FORMAT_OVERRIDE": None,
}
